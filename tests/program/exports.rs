//! Data sets, one output for each object, and masks that are grown or cropped. Python's tests check COCO.

use crate::support::Scratch;

/// Object 1 is a square with a hole, and a second part. Object 2 is a bar.
fn label_at(x: usize, y: usize) -> u8 {
    let within = |left, top, width, height| (left..left + width).contains(&x) && (top..top + height).contains(&y);
    let is_first = within(10, 10, 40, 40) && !within(20, 20, 15, 15) || within(70, 15, 10, 10);
    if is_first { 1 } else { 2 * u8::from(within(20, 60, 60, 8)) }
}

fn with_photo() -> Scratch {
    let scratch = Scratch::new();
    scratch.draw("photo.png", (100, 80), |x, y| {
        [[40, 70, 100], [200, 60, 50], [220, 210, 60]][usize::from(label_at(x, y))]
    });
    scratch.draw("first.png", (100, 80), |x, y| [label_at(x, y); 3]);
    scratch.write("names.csv", "x,y,label,object_name\n12,12,1,\"../a: \"\"b\"\" #c\"\n30,63,2,bar\n");
    scratch
}

const JOB: &str = "--image photo.png --init-mask first.png";

/// As readers fill it: the vertices are pixels, and the outline itself is inside.
fn holds(polygon: &[[f64; 2]], x: usize, y: usize) -> bool {
    let (x, y) = (x as f64, y as f64);
    let vertices = || polygon.iter().map(|[x, y]| [(100.0 * x).floor(), (80.0 * y).floor()]);
    let edges = || vertices().zip(vertices().cycle().skip(1));
    let is_on = |([ax, ay], [bx, by]): ([f64; 2], [f64; 2])| {
        (x - ax).hypot(y - ay) + (x - bx).hypot(y - by) - (ax - bx).hypot(ay - by) < 1e-6
    };
    let crosses = |&([ax, ay], [bx, by]): &([f64; 2], [f64; 2])| {
        (ay > y) != (by > y) && x < ax + (y - ay) / (by - ay) * (bx - ax)
    };
    edges().any(is_on) || edges().filter(crosses).count() % 2 == 1
}

#[test]
fn a_yolo_outline_has_the_holes_and_parts_of_its_object() {
    let scratch = with_photo();
    scratch.segcam(&format!("{JOB} --yolo set")).ok();
    let labels = scratch.text(&format!("set/labels/{}", scratch.names("set/labels")[0]));
    assert!(labels.lines().count() == 2 && scratch.names("set/images").len() == 1);
    for (line, label) in labels.lines().zip(1..) {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        let count = |is_held: bool| {
            let is_wrong = |&(x, y): &(usize, usize)| {
                holds(numbers[1..].as_chunks().0, x, y) == is_held && (label_at(x, y) == label) != is_held
            };
            (0..8000).map(|index| (index % 100, index / 100)).filter(is_wrong).count()
        };
        // One outline has to cross the 20 pixels between the first object's parts.
        assert!(
            count(false) == 0 && count(true) <= if label == 1 { 20 } else { 0 },
            "{}, {}",
            count(false),
            count(true)
        );
        assert_eq!(numbers[0], f64::from(label - 1));
    }
}

#[test]
fn each_object_gets_its_own_output_and_its_name_stays_text() {
    let scratch = with_photo();
    std::fs::create_dir(scratch.path("out")).unwrap();
    scratch
        .segcam(&format!(
            "{JOB} --seeds names.csv --effect cutout --output out/{{object}}.png --yolo set --coco coco.json"
        ))
        .ok();
    assert_eq!(scratch.names("out"), ["1.png", "2.png"]);
    let bar = image::open(scratch.path("out/2.png")).unwrap().into_rgba8();
    assert_eq!([bar[(30, 63)][3], bar[(12, 12)][3]], [255, 0]);
    assert_eq!(scratch.json("coco.json")["categories"][0]["name"], r#"../a: "b" #c"#);
    assert!(scratch.text("set/data.yaml").contains(r#": "../a: \"b\" #c""#), "{}", scratch.text("set/data.yaml"));
}

#[test]
fn a_mask_grows_and_shrinks_by_pixels_and_a_cutout_is_cropped() {
    let scratch = with_photo();
    let [grown, shrunk] = [3, -3].map(|pixels| scratch.segment(&format!("{JOB} --grow {pixels}")).remove(0));
    assert_eq!([6, 7, 12, 13].map(|x| [grown.at(x, 42), shrunk.at(x, 42)]), [[0, 0], [1, 0], [1, 0], [1, 1]]);
    scratch.segcam(&format!("{JOB} --effect cutout --feather 0 --crop --output cut.png")).ok();
    assert_eq!(image::image_dimensions(scratch.path("cut.png")).unwrap(), (70, 58));
}

/// Exports the photo with its two objects named so.
fn export_named(scratch: &Scratch, [first, second]: [&str; 2], options: &str) -> crate::support::Ran {
    scratch.write("names.csv", format!("x,y,label,object_name\n12,12,1,{first}\n30,63,2,{second}\n"));
    scratch.segcam(&format!("--init-mask first.png --seeds names.csv {options}"))
}

#[test]
fn objects_of_one_name_are_one_category_and_keep_their_tracks() {
    let scratch = with_photo();
    let numbers = |key: &str| [0, 1].map(|index| scratch.json("set.json")["annotations"][index][key].as_u64().unwrap());
    export_named(&scratch, ["cow"; 2], "--image photo.png --coco set.json --coco-images pictures --mot boxes.txt").ok();
    assert_eq!([numbers("category_id"), numbers("track_id")], [[1, 1], [1, 2]]);
    assert_eq!(scratch.json("set.json")["categories"], serde_json::json!([{"id": 1, "name": "cow"}]));
    assert_eq!(scratch.json("set.json")["images"][0]["file_name"], scratch.names("pictures")[0]);
    assert_eq!(scratch.text("boxes.txt"), "1,1,11,11,70,40,1,1,1.0000000\n1,2,21,61,60,8,1,1,1.0000000\n");

    export_named(
        &scratch,
        ["cow", "cat"],
        "--image photo.png --coco set.json --classes cat,dog,cow --coco-masks polygons",
    )
    .ok();
    assert_eq!(numbers("category_id"), [3, 1]);
    let outline = scratch.json("set.json")["annotations"][1]["segmentation"][0].clone();
    let mut corners = serde_json::from_value::<Vec<f64>>(outline).unwrap().as_chunks::<2>().0.to_vec();
    corners.sort_by(|a, b| a.partial_cmp(b).unwrap());
    corners.dedup();
    assert_eq!(corners, [[20.0, 60.0], [20.0, 68.0], [80.0, 60.0], [80.0, 68.0]]);
    export_named(&scratch, ["cow", "yak"], "--image photo.png --yolo set --classes cow")
        .fails(1, &["yak", "--classes"]);
}

#[test]
fn a_second_input_keeps_the_classes_of_a_yolo_set() {
    let scratch = with_photo();
    std::fs::copy(scratch.path("photo.png"), scratch.path("other.png")).unwrap();
    export_named(&scratch, ["cat", "cow"], "--image photo.png --yolo set --names source").ok();
    export_named(&scratch, ["dog", "cat"], "--image other.png --yolo set --names source").ok();
    assert!(scratch.text("set/data.yaml").ends_with("names:\n  0: \"cat\"\n  1: \"cow\"\n  2: \"dog\"\n"));
    assert_eq!(scratch.text("set/labels/other.txt").lines().map(|line| &line[..1]).collect::<String>(), "20");
}
