//! The window with its real worker and real files, driven by the labels of its controls. It needs no screen.

mod driver;
mod exports;
mod found;
mod objects;
mod start;
