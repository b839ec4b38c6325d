//! COCO's masks: the lengths of the runs down the columns, of which the first is outside the object.

use crate::image::Plane;

pub fn of(labels: &Plane<u8>, label: u8) -> Vec<i64> {
    let mut runs = vec![0];
    for x in 0..labels.width() {
        for &pixel in labels.cells()[x..].iter().step_by(labels.width()) {
            if (pixel == label) != runs.len().is_multiple_of(2) {
                runs.push(0);
            }
            runs.last_mut().into_iter().for_each(|run| *run += 1);
        }
    }
    runs
}

/// COCO's text for them: from the fourth on, each less the last of its kind, in signed groups of five bits.
pub fn compressed(runs: &[i64]) -> String {
    let mut text = String::new();
    for (index, &run) in runs.iter().enumerate() {
        let mut rest = run - if index > 2 { runs[index - 2] } else { 0 };
        loop {
            let bits = (rest & 31) as u8;
            rest >>= 5;
            let is_last = rest == if bits & 16 > 0 { -1 } else { 0 };
            text.push(char::from(b'0' + bits + if is_last { 0 } else { 32 }));
            if is_last {
                break;
            }
        }
    }
    text
}

/// The runs of such a text, if it is one.
pub fn expanded(text: &str) -> Option<Vec<u32>> {
    let groups: Vec<u8> =
        text.bytes().map(|byte| byte.checked_sub(b'0').filter(|&digit| digit < 64)).collect::<Option<_>>()?;
    let mut runs: Vec<u32> = Vec::new();
    for number in groups.split_inclusive(|group| group & 32 == 0) {
        let last = number.last().filter(|&group| group & 32 == 0 && number.len() <= 8)?;
        let sign = if last & 16 > 0 { -1 } else { 0 };
        let change = number.iter().rfold(sign, |value: i64, group| value << 5 | i64::from(group & 31));
        let earlier = if runs.len() > 2 { runs[runs.len() - 2] } else { 0 };
        runs.push((change + i64::from(earlier)).try_into().ok()?);
    }
    Some(runs)
}
