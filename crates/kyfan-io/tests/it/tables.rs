//! Text tables as people save them.

use kyfan_io::{read_matrix, read_vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Folder, assert_close, assert_refused, solve, utf16};

#[test]
fn every_spelling_gives_the_same_matrix() {
    let folder = Folder::new();
    let spellings = [
        "2.5,-1\n0,1200.5",
        "\u{feff}2.5, -1\r\n\r\n0, 1200.5\r\n,\r\n",
        "2,5;−1\r0;1.200,5\r",
        "2,5\t(1)\n0\t1\u{a0}200,5\n",
        "  2.5D+00  -1.0d0\n  0.0  1.2005+003\n",
        "2,5 -1\n0 1200,5\n",
        "sep=|\n２.５|1-\n0|1200.5\n",
        "\"2.5\",\"-1\",\n\"0\",\"1,200.5\",\n",
        "\"2,5\",-1\n0,\"1200,5\"\n",
        "Stiffness, in 2024\n\nleft;right\n2.5;-1\n0;1200.5\n",
        "# from numpy\n```\n2.5 -1\n0 1200.5\n```\n",
        ",a,b\na,2.5,-1\nb,0,1200.5\n",
        ",0,1\n0,2.5,-1\n1,0,1200.5\n",
        ",2023,2024\nnorth,2.5,-1\nsouth,0,1200.5\n",
        "\"\",\"V1\",\"V2\"\n\"1\",2.5,-1\n\"2\",0,1200.5\n",
        "\"V1\" \"V2\"\n\"1\" 2.5 -1\n\"2\" 0 1200.5\n",
        ",,\n,2.5,-1\n,0,1200.5\n",
    ];
    for text in spellings {
        for bytes in [text.as_bytes().to_vec(), utf16(text.trim_start_matches('\u{feff}'))] {
            let matrix = read_matrix(folder.write("m.csv", bytes)).unwrap_or_else(|error| panic!("{error}"));
            assert_eq!((matrix.rows(), matrix.to_dense()), (2, vec![2.5, -1.0, 0.0, 1200.5]), "{text:?}");
        }
    }
}

#[test]
fn every_spelling_gives_the_same_vector() {
    let folder = Folder::new();
    for text in
        ["1.5,-2,3.25", "q\n1.5\n-2\n3.25", "1,5\n-2\n3,25", "q\n1,5\n-2,0\n3,25", "a;1,5\nb;-2\nc;3,25"]
    {
        assert_eq!(read_vector(folder.write("q.txt", text)).unwrap(), [1.5, -2.0, 3.25], "{text:?}");
    }
    folder.write("q.csv", "name,Cost (EUR),cap\na,1.5,9\nb,-2,9");
    assert_eq!(read_vector(folder.path("q.csv:cost")).unwrap(), [1.5, -2.0]);
}

#[test]
fn doubt_is_an_error_at_its_cell() {
    let folder = Folder::new();
    for (text, cause, position) in [
        ("n/a,1\n2,3", "`n/a` is not a number", (1, 1)),
        ("#DIV/0!,1\n2,3", "is not a number", (1, 1)),
        ("about 2,1\n2,3\n4,5", "is not a number", (1, 1)),
        ("x,1\n2,3", "is not a number", (1, 1)),
        (",1,5\n2,3,4\n4,5,6", "empty", (1, 1)),
        ("1,2\n3,NaN", "`NaN` is not a number", (2, 3)),
        ("1,2\n3,inf", "finite", (2, 3)),
        ("1,2\n3,10²", "is not a number", (2, 3)),
        ("1,2\n3,4,5\n6,7", "3 cells", (2, 5)),
        ("1\t1,234\n2\t3", "ambiguous", (1, 3)),
        ("1,5;2.5\n1.234;3", "ambiguous", (2, 1)),
        ("1,2\n3,\"4", "never closed", (2, 3)),
    ] {
        let error = assert_refused(read_matrix(folder.write("m.csv", text)), cause);
        assert_eq!(error.position(), Some(position), "{text:?}");
    }
    assert_refused(read_vector(folder.write("q.csv", "1,5\n2,5\n3,5")), "ambiguous");
    assert_refused(read_matrix(folder.write("m.csv", "")), "empty");
}

#[test]
fn random_matrices_survive_random_dialects() {
    let (folder, mut rng) = (Folder::new(), ChaCha8Rng::seed_from_u64(1));
    for _ in 0..500 {
        let (rows, cols) = (rng.random_range(1..6), rng.random_range(2..6));
        let values: Vec<f64> = (0..rows * cols)
            .map(|_| rng.random_range(-1.0..1.0) * 10f64.powi(rng.random_range(-8..8)))
            .collect();
        let separator = [",", ", ", ";", "\t", " ", "   "][rng.random_range(0..6)];
        let [comma, labels, heading, title, exponent, quotes] = [(); 6].map(|()| rng.random_bool(0.4));
        let mut lines = Vec::new();
        lines.extend(title.then(|| "A title, with; marks\n".to_owned()));
        lines.extend(heading.then(|| {
            (0..cols + usize::from(labels)).map(|j| format!("c{j}")).collect::<Vec<_>>().join(separator)
        }));
        for (i, row) in values.chunks(cols).enumerate() {
            let cells =
                row.iter().map(|value| if exponent { format!("{value:E}") } else { value.to_string() });
            let cells = cells.map(|cell| {
                if comma && (quotes || !separator.contains(',')) { cell.replace('.', ",") } else { cell }
            });
            let cells = labels.then(|| format!("r{i}")).into_iter().chain(cells);
            lines.push(
                cells
                    .map(|cell| if quotes { format!("\"{cell}\"") } else { cell })
                    .collect::<Vec<_>>()
                    .join(separator),
            );
        }
        let text = lines.join(["\n", "\r\n", "\r", "\n\n"][rng.random_range(0..4)]);
        let matrix =
            read_matrix(folder.write("m.csv", &text)).unwrap_or_else(|error| panic!("{error} in {text:?}"));
        assert_eq!((matrix.rows(), matrix.to_dense()), (rows, values), "{text:?}");
    }
}

/// Two firms with the costs 1 and 2 meet the demand 12 - total: a Cournot duopoly with the outputs 4 and 3.
const MARKET: &str = "kind = 'market'\nunits = 'units.csv'\ndemand = { intercept = 12, slope = 1 }\n";

#[test]
fn every_spelling_gives_the_same_market() {
    let folder = Folder::new();
    let clean = "firm,unit,quadratic,linear,min,max\nMüller,a,0,1,0,9\nB,b,0,2,0,9\n";
    let spellings: [Vec<u8>; 7] = [
        clean.into(),
        utf16(&clean.replace(',', "\t")),
        b"firm,unit,quadratic,linear\nM\xfcller,a,0,1\nB,b,0,2".into(),
        clean.replace('ü', "u\u{308}").into(),
        "Plants 2024;;\n;;\nMAX (MW);Linear;Quadratic ;FIRM;note\nMW;€;€;;\n9,5;1,0;0;Müller;old\n\n;2;0;B;\n".into(),
        format!("# exported\n{clean}#C,c,0,1,0,9\nTotal,,0,3,0,18\n").into(),
        ",firm,quadratic,linear\n0,\"Müller\",0,1\n1, B ,0,2".into(),
    ];
    for bytes in spellings {
        folder.write("units.csv", bytes);
        let outcome = solve(&folder.open(MARKET).unwrap_or_else(|error| panic!("{error}")));
        assert_close(outcome.answer().x(), &[4.0, 3.0]);
        assert_eq!(outcome.answer().market().unwrap().firms()[0].name(), "Müller");
    }
}

#[test]
fn a_code_page_is_guessed_aloud_or_named() {
    let folder = Folder::new();
    folder.write("units.csv", b"firm,quadratic,linear\n\xd1\xe5\xe2\xe5\xf0,0,1\nB,0,2");
    assert!(folder.open(MARKET).unwrap().take_warnings()[0].contains("not UTF-8"));
    let mut file = folder.open(format!("{MARKET}encoding = 'cp1251'")).unwrap();
    assert!(file.take_warnings().is_empty());
    assert_eq!(solve(&file).answer().market().unwrap().firms()[0].name(), "Север");
}

#[test]
fn a_doubtful_market_table_is_refused() {
    let folder = Folder::new();
    for (text, cause, line) in [
        ("firm,quadratic\nA,1", "no column is headed `linear`", 1),
        ("firm,quadratic,linear,Capacity\nA,1,1,1", "did you mean `max`", 1),
        ("firm,quadratic,linear,LINEAR\nA,1,1,1", "mean the same", 1),
        ("firm,quadratic,linear\nA,1,1\na,1,1", "spelt `A` above", 3),
        ("firm,quadratic,linear\nA,1,1\n,1,1", "no firm", 3),
        ("firm,quadratic,linear\nA,1,5,1", "4 cells", 2),
        ("firm,quadratic,linear\nA,n/a,n/a\nB,1,1", "not a number", 2),
        ("firm,quadratic,linear\nA,1,1\nB,inf,1", "finite", 3),
    ] {
        let path = folder.write("units.csv", text);
        let error = assert_refused(folder.open(MARKET), cause);
        assert_eq!(
            (error.path(), error.position().map(|position| position.0)),
            (Some(&*path), Some(line)),
            "{error}"
        );
    }
}
