//! Problem files, matrices and the AMPL formats for kyfan.
