//! Decodes all the frames of a compressed file as one stream.
//!
//! The codecs' own multi-frame decoders fail on whatever follows the last frame, and tape padding
//! or an appended signature is common there.

use std::io::{self, BufRead};

use vfs_bundle::fault::{Place, cut, damaged, is_window_refusal};
use vfs_bundle::input::Input;
use vfs_bundle::limits::Limits;
use vfs_core::{Error, Result};

use super::frame::{self, Frame};
use super::{Codec, pass_skippable_frame};

pub(crate) struct Decoder {
    codec: Codec,
    limits: Limits,
    /// `None` after the last frame.
    frame: Option<Box<dyn Frame>>,
    junk: Option<Place>,
}

impl Decoder {
    pub(crate) fn new(codec: Codec, input: Input, limits: Limits) -> Result<Self> {
        let frame = Some(frame::open(codec, input, &limits)?);
        Ok(Self { codec, limits, frame, junk: None })
    }

    /// Fills `buffer`, or as much of it as there is left to decode, and returns the count.
    pub(crate) fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len()
            && let Some(mut frame) = self.frame.take()
        {
            let len = frame
                .read(&mut buffer[filled..])
                .map_err(|error| self.explain(error, frame.input()))?;
            filled += len;
            self.frame = if len > 0 { Some(frame) } else { self.next_frame(frame.into_input())? };
        }
        Ok(filled)
    }

    /// Where bytes that are neither padding nor a frame follow the last frame.
    pub(crate) fn junk(&self) -> Option<Place> {
        self.junk
    }

    fn next_frame(&mut self, mut input: Input) -> Result<Option<Box<dyn Frame>>> {
        while pass_zeros(&mut input)? || pass_skippable_frame(&mut input)? {}
        if Codec::at_front_of(&mut input)? == Some(self.codec) {
            return frame::open(self.codec, input, &self.limits).map(Some);
        }
        self.junk = (input.remaining() > 0).then(|| input.place());
        Ok(None)
    }

    fn explain(&self, error: io::Error, input: &Input) -> Error {
        let (codec, at) = (self.codec.name(), input.place());
        match error.downcast::<Error>() {
            Ok(error) => error,
            Err(error) if error.raw_os_error().is_some() => error.into(),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                cut(format!("the {codec} data"), at)
            }
            Err(error) if is_window_refusal(&error) => self.limits.window.exceeded(at),
            Err(error) => damaged(format!("the {codec} data does not decode ({error})"), at),
        }
    }
}

fn pass_zeros(input: &mut Input) -> io::Result<bool> {
    let zeros = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count();
    input.consume(zeros);
    Ok(zeros > 0)
}
