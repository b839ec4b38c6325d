//! The reference stepper allocates nothing once it runs, and the tracker next to nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use segcam::cut::{Params, Stepper};
use segcam::synth::Scene;
use segcam::track::{Frame, Prompts, Settings, Tracker};

thread_local! {
    /// This thread's count of allocations, and the bytes that it holds.
    static USE: Cell<(usize, isize)> = const { Cell::new((0, 0)) };
    /// All the bytes that it has asked for.
    static ASKED: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: an allocator can only be written as `unsafe`. This one passes every call on to the system's, unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        USE.set((USE.get().0 + 1, USE.get().1 + layout.size() as isize));
        ASKED.set(ASKED.get() + layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        USE.set((USE.get().0, USE.get().1 - layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_frame_allocates_nothing_and_the_state_fits_in_50_kb() {
    let scene = Scene::new(50, 50, 1.0, 0).unwrap();
    let frames: Vec<_> = (0..300).map(|index| scene.frame(index)).collect();
    let (_, empty) = USE.get();
    let mut stepper = Stepper::new(50, 50, Params::online()).unwrap();
    stepper.step(frames[0].image.view(), &frames[0].seeds).unwrap();

    let running @ (_, held) = USE.get();
    for frame in &frames[1..] {
        stepper.step(frame.image.view(), &frame.seeds).unwrap();
    }
    assert_eq!(USE.get(), running);
    let mask_bytes = 50 * 50;
    assert_eq!((held - empty) as usize - mask_bytes + size_of::<Stepper>(), stepper.state_bytes());
    assert!(stepper.state_bytes() <= 50_000);
}

#[test]
fn a_steady_tracked_frame_asks_for_under_a_hundredth_of_its_own_size() {
    let scene = Scene::new(640, 480, 10.0, 0).unwrap();
    let mut tracker = Tracker::new(Settings::default());
    let mut asked = Vec::new();
    for index in 0..60 {
        let frame = scene.frame(index);
        let rgb: Vec<u8> = frame.image.iter().flat_map(|&grey| [grey; 3]).collect();
        let seeds = frame.seeds.iter().filter(|_| index == 0);
        let prompts = seeds
            .fold(Prompts::new(), |prompts, seed| prompts.click(seed.is_object.into(), seed.x as u32, seed.y as u32));
        let before = ASKED.get();
        let mask = tracker.step(Frame::new(&rgb, 640, 480).unwrap(), &prompts).unwrap();
        asked.push(ASKED.get() - before);
        assert!(mask.labels().contains(&1));
    }
    // The first frames show that the work is done on this thread, where it is counted.
    assert!(asked[1] > 1_000_000, "{asked:?}");
    // A frame on which the crop takes a new size needs new buffers.
    let steady = asked[30..].iter().filter(|&&bytes| bytes < 640 * 480 * 3 / 100).count();
    assert!(steady >= 26, "{asked:?}");
}
