use crate::track::{Mark, Mask, Prompts};
use proptest::prelude::*;

use super::*;
use crate::table::Result;

type Seeds = BTreeMap<u64, Vec<Mark>>;

fn parse(bytes: &[u8]) -> Result<Seeds> {
    Ok(read::parse("s.csv".as_ref(), bytes, (100, 80))?
        .prompts
        .iter()
        .map(|(frame, on_frame)| (frame, on_frame.marks().to_vec()))
        .collect())
}

fn written(seeds: &SeedsFile) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes, seeds).unwrap();
    bytes
}

fn any_seeds() -> impl Strategy<Value = Seeds> {
    let mark = (0..90u32, 0..70u32, 0..4u8, prop::option::weighted(0.1, (1..10u32, 1..10u32)));
    let mark = mark.prop_map(|(x, y, label, extent)| {
        let mut mark = Mark::point(x, y, label);
        mark.turn = u16::from(x > 80);
        mark.reading = -i8::from(y > 66);
        mark.extent = extent.filter(|_| label > 0);
        mark
    });
    let marks = prop::collection::btree_set(mark, 1..6).prop_map(Vec::from_iter);
    prop::collection::btree_map(0..500u64, marks, 1..5)
}

proptest! {
    #![proptest_config(crate::testing::seeded_proptest(200))]

    #[test]
    fn every_way_of_saving_gives_the_same_seeds(
        seeds in any_seeds(),
        order in Just(vec![0, 1, 2, 3, 4, 5, 6, 7]).prop_shuffle(),
        delimiter in prop::sample::select(vec![",", ";", "\t", " , "]),
        ending in prop::sample::select(vec!["\n", "\r\n", "\r", "\n\n"]),
        [upper, utf16, title, decimals] in any::<[bool; 4]>(),
    ) {
        let mut file = SeedsFile::default();
        seeds.iter().for_each(|(&frame, marks)| file.prompts.set(frame, Prompts::new().with_marks(marks.clone())));
        let clean = written(&file);
        prop_assert_eq!(&parse(&clean).unwrap(), &seeds);

        let clean = String::from_utf8(clean).unwrap();
        let fraction = if delimiter.contains(',') { ".25" } else { ",25" };
        let mut lines: Vec<String> = clean.lines().enumerate().map(|(row, line)| {
            let mut fields: Vec<String> = line.split(',').map(str::to_owned).collect();
            fields[1] += if decimals && row > 0 { fraction } else { "" };
            order.iter().filter_map(|&column| fields.get(column).cloned()).chain(["é".into()]).collect::<Vec<_>>().join(delimiter)
        }).collect();
        lines[1..].reverse();
        let text = format!("\u{feff}{}{}", if title { "My clicks, take 2\n\n" } else { "" }, lines.join(ending));
        let text = if upper { text.to_uppercase() } else { text };
        let bytes = if utf16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() };
        prop_assert_eq!(parse(&bytes).unwrap(), seeds);
    }

    #[test]
    fn all_that_decides_the_masks_comes_back_in_any_order_of_the_rows(name in "[=+@'\",; a-cé#-]{0,6}[=x']", seed in 1..50usize) {
        let labels: Vec<u8> = (0..8000).map(|pixel| (pixel * seed % 3) as u8).collect();
        let mask = Mask::new(&labels, 100, 80).unwrap();
        let mut file = SeedsFile::default();
        file.prompts.add(0, &Prompts::new().auto().reading(-1));
        file.prompts.add(3, &Prompts::new().mask(mask.clone()));
        file.prompts.add(3, &Prompts::new().rectangle(2, 5, 6, 7, 8).object_mask(1, &mask));
        file.prompts.set_absent(2, 5..=9, true);
        file.prompts.set_absent(1, 7..=u64::MAX, true);
        file.names.insert(1, name.trim().to_owned());
        file.options = [("mode", "track"), ("direction", "both"), ("steps", "3")].map(|(name, value)| (name.into(), value.into())).into();
        let text = String::from_utf8(written(&file)).unwrap();
        let mut lines: Vec<&str> = text.lines().collect();
        lines[1..].reverse();
        prop_assert!(csv::Reader::from_reader(text.as_bytes()).records().all(|row| !row.unwrap().iter().any(|cell| cell.starts_with('='))));
        prop_assert_eq!(read::parse("s.csv".as_ref(), lines.join("\n").as_bytes(), (100, 80)).unwrap(), file);
    }

    #[test]
    fn any_rows_give_seeds_on_the_picture_or_name_the_file(rows in "[0-9fbg,,,\n\n\" .;e+é-]{0,60}") {
        match parse(format!("frame,x,y,label\n0,1,1,fg\n{rows}").as_bytes()) {
            Ok(seeds) => prop_assert!(seeds.values().flatten().all(|mark| mark.x < 100 && mark.y < 80)),
            Err(error) => prop_assert!(error.to_string().starts_with("s.csv, line ")),
        }
    }
}

#[test]
fn numpys_header_and_mixed_encodings_are_read() {
    let seeds = parse(b"# frame,x,y,label,note\n# a remark\n7.0e+00,1.0e+01,2,1,caf\xe9 \xc3\xa9\0\n").unwrap();
    assert_eq!(seeds, Seeds::from([(7, vec![Mark::point(10, 2, 1)])]));
}

#[test]
fn a_header_may_have_spaces_hyphens_and_capitals() {
    let seeds = parse(b"Frame,X,Y,Label,Box Width,BOX-HEIGHT\n0,1,2,fg,30,40\n").unwrap();
    assert_eq!(seeds[&0], [Mark::point(1, 2, 1).sized(30, 40)]);
}

#[test]
fn an_earlier_versions_own_columns_of_the_new_names_change_nothing() {
    let file = read::parse(
        "s.csv".as_ref(),
        b"x,y,label,mark,mode,direction,options,runs\n1,2,fg,absent,manual,left,steps=0,7\n",
        (100, 80),
    )
    .unwrap();
    assert_eq!(file.prompts.at(0), Prompts::new().click(1, 1, 2));
    assert!(file.options.is_empty());
}

#[test]
fn a_bad_row_gets_its_line_and_cause() {
    for (row, cause) in [
        ("0,100,5,fg", "outside the 100x80 picture"),
        ("0,1,5,cat", "label \"cat\" is not fg"),
        ("0,1,,fg", "y is missing"),
        ("0,NaN,5,fg", "not a number"),
        ("#DIV/0!,1,5,fg", "not a number"),
        ("1.5,1,5,fg", "whole number"),
        ("0,1,5,2,5,fg", "6 fields"),
        ("0,\"1,234\",5,fg", "ambiguous"),
        ("0,1,5,\"fg\n0,2,2,bg\n", "never closed"),
    ] {
        let error =
            parse(format!("title\r\nframe,x,y,label\r\n\r\n0,1,1,fg\r\n\r\n{row}").as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with("s.csv, line 6: ") && error.contains(cause), "{error}");
    }
}
