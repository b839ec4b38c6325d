//! `segcam cluster`

use segcam::cluster::two_moons;

use crate::support::Scratch;

/// Two moons as `id,name,x,y,label`, with their coordinates multiplied by `unit`, and their truth.
fn table(count: usize, unit: f64) -> (String, Vec<bool>) {
    let moons = two_moons(count, 10, 3);
    let row = |index: usize| {
        let label = moons.labels[index].map_or("", |label| if label { "1" } else { "0" });
        format!(
            "{index},p{index},{:.4},{:.4},{label}\n",
            unit * moons.points[(index, 0)],
            unit * moons.points[(index, 1)]
        )
    };
    (format!("id,name,x,y,label\n{}", (0..count).map(row).collect::<String>()), moons.truth)
}

fn groups(text: &str) -> Vec<bool> {
    text.lines().skip(1).map(|line| line.ends_with(",1")).collect()
}

#[test]
fn the_defaults_part_two_moons_of_any_size_and_unit() {
    let scratch = Scratch::new();
    for (count, unit) in [(50, 1.0), (200, 500.0)] {
        let (text, truth) = table(count, unit);
        scratch.write("moons.csv", text);
        assert_eq!(groups(&scratch.segcam("cluster moons.csv").ok().text()), truth);
        assert_ne!(groups(&scratch.segcam("cluster moons.csv --rho 10").ok().text()), truth);
    }
}

#[test]
fn a_spreadsheets_file_gives_the_clean_result_and_plots_are_drawn() {
    let (scratch, (text, _)) = (Scratch::new(), table(50, 1.0));
    scratch.write("clean.csv", &text);
    let saved = format!("\u{feff}My moons\r\n\r\n{}", text.replace(',', ";").replace('.', ",").replace('\n', "\r\n"));
    scratch.write("saved.csv", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(
        scratch.segcam("cluster saved.csv --plot a.svg").ok().text(),
        scratch.segcam("cluster clean.csv --plot a.png").ok().text()
    );
    assert!(String::from_utf8(scratch.read("a.svg")).unwrap().matches("<circle").count() >= 60);
    assert_eq!(scratch.probe("-show_entries stream=width,height a.png"), ["640,400"]);
}

#[test]
fn duplicates_share_a_cluster_and_formulas_become_text() {
    let (scratch, (text, truth)) = (Scratch::new(), table(50, 1.0));
    let repeated: String = text.lines().skip(1).map(|line| line.replace(",p", ",=1+") + "\n").collect();
    scratch.write("twice.csv", text + &repeated);
    let printed = scratch.segcam("cluster twice.csv").ok().text();
    assert_eq!(groups(&printed), truth.repeat(2));
    assert!(
        printed.starts_with("id,name,x,y,label,cluster\n")
            && printed.contains("\n7,'=1+7,")
            && printed.contains(",-0.")
    );
}

#[test]
fn bad_points_get_their_cause() {
    let scratch = Scratch::new();
    for (text, cause) in [
        (table(1001, 1.0).0.as_str(), "the limit is 1000"),
        ("x,y,label\n1,2,1\n3,4,0\n5,oops,\n", "line 4: y \"oops\" is not a number"),
        ("x,y,label\n1,2,2\n", "line 2: label"),
        ("x,y,label\n1,2,1\n3,4,\n", "one labelled 0"),
        ("x,y\n1,2\n", "label"),
    ] {
        scratch.write("bad.csv", text);
        scratch.segcam("cluster bad.csv").fails(1, &["bad.csv", cause]);
    }
}
