//! V4L2 streams, and the memory-mapped buffers of a capture. linuxvideo's own stream has only two, and hides the colorimetry.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use linuxvideo::{VideoCaptureDevice, VideoOutputDevice};
use memmap2::{Mmap, MmapOptions};
use nix::libc;

use crate::media::source::Rate;

/// The driver fills some while one is read. It may grant more or fewer.
const WISHED_BUFFERS: u32 = 4;

// The numbers and the structures are those of linux/videodev2.h.
const VIDEO_CAPTURE: u32 = 1;
const VIDEO_OUTPUT: u32 = 2;
const MEMORY_MMAP: u32 = 1;
const FLAG_ERROR: u32 = 0x40;
const G_FMT: u8 = 4;
const REQBUFS: u8 = 8;
const QUERYBUF: u8 = 9;
const QBUF: u8 = 15;
const DQBUF: u8 = 17;
const STREAMON: u8 = 18;
const STREAMOFF: u8 = 19;
const S_PARM: u8 = 22;

/// `v4l2_format`, with the fields of `v4l2_pix_format` in its union. A pointer in another member aligns that.
#[repr(C)]
struct RawFormat {
    kind: u32,
    alignment: [usize; 0],
    fields: [u32; 50],
}

/// `v4l2_buffer`
#[repr(C)]
#[derive(Default)]
struct RawBuffer {
    index: u32,
    kind: u32,
    bytes_used: u32,
    flags: u32,
    field: u32,
    timestamp: [libc::c_long; 2],
    timecode: [u32; 4],
    sequence: u32,
    memory: u32,
    /// A union that is as long as a pointer. Its first four bytes are the offset.
    offset: usize,
    length: u32,
    reserved: [u32; 2],
}

impl RawBuffer {
    fn new(index: u32) -> Self {
        Self { index, kind: VIDEO_CAPTURE, memory: MEMORY_MMAP, ..Self::default() }
    }
}

/// `T` has only integers.
#[expect(unsafe_code, reason = "an ioctl has no safe wrapper")]
fn control<T>(device: &impl AsRawFd, number: u8, argument: &mut T) -> io::Result<()> {
    let request = match number {
        STREAMON | STREAMOFF => nix::request_code_write!(b'V', number, size_of::<T>()),
        _ => nix::request_code_readwrite!(b'V', number, size_of::<T>()),
    };
    // SAFETY: the request holds the size of `argument`, which is all that the kernel reads or writes, and any bytes are a `T`.
    let status = unsafe { libc::ioctl(device.as_raw_fd(), request, std::ptr::from_mut(argument)) };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The colour space, the YCbCr encoding and the quantisation that the driver states. Zeros mean the defaults.
pub fn colorimetry(device: &VideoCaptureDevice) -> [u32; 3] {
    let mut format = RawFormat { kind: VIDEO_CAPTURE, alignment: [], fields: [0; 50] };
    control(device, G_FMT, &mut format).map_or([0; 3], |()| [6, 9, 10].map(|field| format.fields[field]))
}

/// A running output. v4l2loopback 0.12 takes a next writer only if the last one had started its stream, even if it is killed.
pub struct OutputStream(VideoOutputDevice);

impl OutputStream {
    pub fn start(device: VideoOutputDevice, rate: Rate) -> Self {
        // `v4l2_streamparm`: the kind, a capability and a mode, and then the time of a frame. Readers would else assume 30 fps.
        let mut parameters = [0; 51];
        parameters[..5].copy_from_slice(&[VIDEO_OUTPUT, 0, 0, rate.seconds, rate.frames]);
        let _ = control(&device, S_PARM, &mut parameters);
        // Later versions refuse this without buffers, and start the stream at the first write.
        let _ = control(&device, STREAMON, &mut { VIDEO_OUTPUT });
        Self(device)
    }
}

impl io::Write for OutputStream {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        self.0.write(frame)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Drop for OutputStream {
    fn drop(&mut self) {
        let _ = control(&self.0, STREAMOFF, &mut { VIDEO_OUTPUT });
    }
}

/// A running capture. Closing the device stops it.
pub struct Buffers {
    maps: Vec<Mmap>,
    device: VideoCaptureDevice,
}

impl Buffers {
    #[expect(unsafe_code, reason = "mapping a device has no safe wrapper")]
    pub fn start(device: VideoCaptureDevice) -> io::Result<Self> {
        let mut request = [WISHED_BUFFERS, VIDEO_CAPTURE, MEMORY_MMAP, 0, 0];
        control(&device, REQBUFS, &mut request)?;
        let map = |index| {
            let mut buffer = RawBuffer::new(index);
            control(&device, QUERYBUF, &mut buffer)?;
            let [a, b, c, d, ..] = buffer.offset.to_ne_bytes();
            let mut options = MmapOptions::new();
            options.offset(u32::from_ne_bytes([a, b, c, d]).into()).len(buffer.length as usize);
            // SAFETY: the driver writes only to a queued buffer, and `take` reads one only while it is not queued.
            let map = unsafe { options.map(device.as_raw_fd()) }?;
            control(&device, QBUF, &mut RawBuffer::new(index)).map(|()| map)
        };
        let maps = (0..request[0]).map(map).collect::<io::Result<_>>()?;
        control(&device, STREAMON, &mut { VIDEO_CAPTURE })?;
        Ok(Self { maps, device })
    }

    /// Waits for the next buffer, and gives its bytes to `read` unless the driver calls them damaged.
    pub fn take<T>(&mut self, read: impl FnOnce(&[u8]) -> Option<T>) -> io::Result<Option<T>> {
        let mut buffer = RawBuffer::new(0);
        control(&self.device, DQBUF, &mut buffer)?;
        let map = self.maps.get(buffer.index as usize).filter(|_| buffer.flags & FLAG_ERROR == 0);
        let result = map.and_then(|map| read(map.get(..buffer.bytes_used as usize)?));
        control(&self.device, QBUF, &mut RawBuffer::new(buffer.index)).map(|()| result)
    }
}

impl AsFd for Buffers {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.device.as_fd()
    }
}
