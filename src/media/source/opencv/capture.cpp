// Reads a camera or a file with OpenCV. It writes "WIDTH HEIGHT FPS FRAMES\n", and then each frame as RGB.

#include <cstdio>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>

namespace {

// A damaged frame fails to read, so a camera is given up only after this many failures in a row.
constexpr int kCameraAttempts = 3;

bool read(cv::VideoCapture& capture, cv::Mat& frame, int attempts) {
  while (attempts-- > 0) {
    if (capture.read(frame) && frame.type() == CV_8UC3) return true;
  }
  return false;
}

int send(cv::VideoCapture& capture, int attempts) {
  cv::Mat frame, rgb;
  if (!read(capture, frame, attempts)) return 1;
  const cv::Size size = frame.size();
  std::printf("%d %d %f %f\n", size.width, size.height, capture.get(cv::CAP_PROP_FPS),
              capture.get(cv::CAP_PROP_FRAME_COUNT));
  do {
    if (frame.size() != size) return 1;
    cv::cvtColor(frame, rgb, cv::COLOR_BGR2RGB);
    if (std::fwrite(rgb.data, 3, rgb.total(), stdout) != rgb.total() || std::fflush(stdout) != 0) return 1;
  } while (read(capture, frame, attempts));
  return 0;
}

}  // namespace

extern "C" int segcam_capture_camera(const char* device, int width, int height, double fps, int fourcc) try {
  cv::setNumThreads(0);
  cv::VideoCapture capture(device, cv::CAP_V4L2);
  if (!capture.isOpened()) return 1;
  if (fourcc != 0) capture.set(cv::CAP_PROP_FOURCC, fourcc);
  capture.set(cv::CAP_PROP_FRAME_WIDTH, width);
  capture.set(cv::CAP_PROP_FRAME_HEIGHT, height);
  capture.set(cv::CAP_PROP_FPS, fps);
  return send(capture, kCameraAttempts);
} catch (...) {
  return 1;
}

// OpenCV turns phone video the wrong way and ignores the shape of the pixels, so only a plain file is read.
extern "C" int segcam_capture_file(const char* path) try {
  cv::VideoCapture capture(path, cv::CAP_FFMPEG);
  const double stretch = capture.get(cv::CAP_PROP_SAR_NUM) / capture.get(cv::CAP_PROP_SAR_DEN);
  if (capture.get(cv::CAP_PROP_ORIENTATION_META) != 0 || (stretch > 0 && stretch != 1)) return 1;
  return send(capture, 1);
} catch (...) {
  return 1;
}
