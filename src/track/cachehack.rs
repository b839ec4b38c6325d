use crate::model::Candidate; use crate::image::*; use super::prepared::Scene;
fn path(frame: &Scene) -> Option<String> { let d = std::env::var("CACHE").ok()?; Some(format!("{d}/{:x}", crc32fast::hash(frame.pyramid.picture().cells.as_flattened()))) }
pub fn load(frame: &Scene) -> Option<Option<Candidate>> {
    let b = std::fs::read(path(frame)?).ok()?; if b.is_empty() { return Some(None); }
    let v: Vec<f32> = b.as_chunks::<4>().0.iter().map(|c| f32::from_le_bytes(*c)).collect();
    let crop = Crop { left: v[0], top: v[1], cell: v[2], width: v[3] as usize, height: v[4] as usize };
    Some(Some(Candidate { crop, predicted_iou: v[5], logits: Plane::copy_of((crop.width, crop.height), &v[6..]), token: vec![] }))
}
pub fn save(frame: &Scene, c: &Option<Candidate>) {
    let Some(p) = path(frame) else { return };
    let v: Vec<f32> = c.iter().flat_map(|c| [c.crop.left, c.crop.top, c.crop.cell, c.crop.width as f32, c.crop.height as f32, c.predicted_iou].into_iter().chain(c.logits.cells.iter().copied())).collect();
    std::fs::write(p, bytemuck::cast_slice(&v)).unwrap();
}
