//! Reports of made-up records, whose figures can be worked out by hand.

use kyfan_report::{Error, Format, Records, Report, Run, Sample, Study, StudyKind, Verdict};

const AWKWARD: &str = "=1+1 <b>&\"x\",|*_[\\%$#~^ é β 中\n\u{1b}[2J";
const FORMATS: [Format; 5] = [Format::Terminal, Format::Markdown, Format::Csv, Format::Latex, Format::Html];

fn run(case: &str, method: &str, seed: u64, iterations: u64, is_solved: bool) -> Run {
    let mut run = Run::new(case, method, if is_solved { "solved" } else { "iteration_limit" });
    (run.seed, run.iterations, run.prox_calls, run.evaluations) =
        (seed, iterations, iterations, 2 * iterations);
    (run.seconds, run.residual) = (iterations as f64 / 4096.0, if is_solved { 5e-7 } else { 0.25 });
    run.parameters = [("alpha".into(), 0.1), ("delta".into(), 0.5), ("step".into(), 1.0)].into();
    for n in 1..=3 {
        let (mut sample, value) = (Sample::new(n, n as f64), Some(0.5f64.powi(n as i32)));
        (sample.residual, sample.step_length, sample.step_size, sample.distance) =
            (value, value, value, value);
        run.history.push(sample);
    }
    run
}

fn records(title: &str, kinds: &[StudyKind], runs: &[Run]) -> Records {
    let mut records = Records::new(title);
    (records.cpu, records.version) = ("a processor".into(), "1.2.3".into());
    records
        .studies
        .extend(kinds.iter().map(|&kind| Study::new(kind, title, format!("About {title}"), runs.to_vec())));
    records
}

/// Two methods on three seeds. The second needs four times the work, and fails once.
fn comparison(name: &str) -> Vec<Run> {
    let fast = [10, 30, 20].into_iter().zip(0..).map(|(n, seed)| run("m = 5", "isec", seed, n, true));
    fast.chain([40, 120, 80].into_iter().zip(0..).map(|(n, seed)| run("m = 5", name, seed, n, seed != 1)))
        .collect()
}

fn every_kind(title: &str, mut runs: Vec<Run>) -> Records {
    use StudyKind::{Ablation, AsPrinted, EqualAccuracy, KnownSolutions, Planted, Rate, Region};
    for run in &mut runs {
        run.verdict = Some(if run.is_solved() { Verdict::Right } else { Verdict::Missed });
        (run.proved_rate, run.published_iterations) = (Some(0.9), Some(8));
    }
    records(title, &[AsPrinted, EqualAccuracy, KnownSolutions, Planted, Region, Ablation, Rate], &runs)
}

#[test]
fn every_format_keeps_names_as_text() {
    let records = records("A & B", &[StudyKind::EqualAccuracy], &comparison(AWKWARD));
    let report = Report::new(&records);
    for format in FORMATS {
        insta::assert_snapshot!(
            format!("{format:?}").to_lowercase(),
            report.tables().next().unwrap().render(format)
        );
    }
}

#[test]
fn every_kind_of_study_has_its_table() {
    insta::assert_snapshot!(Report::new(&every_kind("Study", comparison("vm"))).render(Format::Markdown));
}

#[test]
fn the_page_and_its_figures_hold_no_markup_from_names_and_need_no_other_file() {
    let mut runs = comparison(AWKWARD);
    runs.iter_mut().for_each(|run| run.case = AWKWARD.into());
    let records = every_kind(AWKWARD, runs);
    let page = Report::new(&records).render(Format::Html);
    assert_eq!(page.matches("<svg").count(), 2 + 1 + 3);
    for forbidden in ["<b>", "\u{1b}", "&\"", "src=", "<link", "<script"] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
}

#[test]
fn extreme_and_missing_numbers_are_drawn_without_nan() {
    for value in [0.0, -1.0, 5e-324, f64::MAX, f64::INFINITY, f64::NAN] {
        let mut runs = comparison("vm");
        (runs[0].residual, runs[0].seconds, runs[0].history[1].seconds) = (value, value, value);
        (runs[0].history[0].residual, runs[0].history[2].distance) = (Some(value), Some(value));
        runs[0].parameters.values_mut().for_each(|parameter| *parameter = value);
        let page: String =
            Report::new(&every_kind("Extreme", runs)).figures().map(|figure| figure.svg()).collect();
        assert!(!page.contains("NaN") && !page.contains("\"inf"), "{value}");
    }
    let empty = every_kind("Empty", Vec::new());
    assert_eq!(Report::new(&empty).figures().count(), 0);
    assert!(FORMATS.iter().all(|&format| Report::new(&empty).render(format).contains("status")));
}

#[test]
fn records_come_back_from_json_and_other_formats_are_refused() {
    let mut records = every_kind(AWKWARD, comparison("vm"));
    assert_eq!(Records::from_json(&records.to_json()).unwrap(), records);
    records.studies[0].runs[0].residual = f64::INFINITY;
    assert!(Records::from_json(&records.to_json()).unwrap().studies[0].runs[0].residual.is_nan());
    assert!(matches!(Records::from_json("{\"format\": 2}"), Err(Error::Format(2))));
    assert!(matches!(Records::from_json("{\"format\": 1}"), Err(Error::Malformed(_))));
}

#[test]
fn a_saved_file_of_format_1_still_reads() {
    let records = Records::from_json(include_str!("format-1.json")).unwrap();
    let run = &records.studies[0].runs[0];
    assert_eq!((run.seed, run.parameters["mu"], run.history[0].step_size), (3, 0.9, Some(0.5)));
    assert_eq!(
        (run.verdict, run.published_iterations, run.proved_rate),
        (Some(Verdict::Right), Some(7), Some(0.99))
    );
}

#[test]
fn studies_of_one_title_get_files_of_their_own_inside_the_folder() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("report");
    let _ = std::fs::remove_dir_all(&folder);
    let records = every_kind("../same", comparison(AWKWARD));
    let report = Report::new(&records);
    assert_eq!(report.write(&folder).unwrap(), folder.join("index.html"));
    let count = |name| std::fs::read_dir(folder.join(name)).unwrap().count();
    assert_eq!((count("tables"), count("figures")), (2 * report.tables().count(), report.figures().count()));
    let error = report.write(folder.join("index.html")).unwrap_err();
    assert!(error.to_string().contains("index.html"), "{error}");
}
