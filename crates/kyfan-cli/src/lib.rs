//! The kyfan command: solves markets, games and complementarity problems from files.
