macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident: $kind:ty = $value:expr;)*) => {
        struct Tuning { $($(#[$doc])* $name: $kind,)* }
        static TUNING: std::sync::LazyLock<Tuning> = std::sync::LazyLock::new(|| Tuning { $($name: {
            let value: $kind = $value;
            match $crate::tuning::lookup(file!(), stringify!($name)) { Some(v) => $crate::tuning::Tunable::set(value, v), None => value }
        },)* });
    };
}
pub fn lookup(file: &str, name: &str) -> Option<f32> {
    let all = std::env::var("T").ok()?;
    all.split(',').find_map(|item| {
        let (key, value) = item.split_once('=')?;
        let (f, n) = key.split_once(':').unwrap_or(("", key));
        (n == name && file.contains(f)).then(|| value.parse().unwrap())
    })
}
pub trait Tunable {
    fn set(self, v: f32) -> Self;
}
impl Tunable for f32 {
    fn set(self, v: f32) -> Self {
        v
    }
}
impl Tunable for f64 {
    fn set(self, v: f32) -> Self {
        v as f64
    }
}
impl Tunable for usize {
    fn set(self, v: f32) -> Self {
        v as usize
    }
}
impl Tunable for u32 {
    fn set(self, v: f32) -> Self {
        v as u32
    }
}
impl Tunable for u8 {
    fn set(self, v: f32) -> Self {
        v as u8
    }
}
impl Tunable for u64 {
    fn set(self, v: f32) -> Self {
        v as u64
    }
}
impl<const N: usize> Tunable for [f32; N] {
    fn set(self, v: f32) -> Self {
        self.map(|x| x * v)
    }
}
impl Tunable for (f32, f32) {
    fn set(self, v: f32) -> Self {
        (self.0 * v, self.1 * v)
    }
}
impl Tunable for std::ops::Range<f32> {
    fn set(self, v: f32) -> Self {
        self.start * v..self.end * v
    }
}
