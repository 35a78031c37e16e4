//! Pictures and animations: PNG, APNG and GIF.

use std::io::{self, Write};

/// Pixels in rows from the top: sRGB with straight alpha.
pub type Pixels = [[u8; 4]];

/// How many pixels GIF's palette search skips for each that it looks at.
const PALETTE_STRIDE: i32 = 10;

/// Of compressed data, in each chunk of a PNG.
const CHUNK_BYTES: usize = 1 << 16;

fn png_encoder<W: Write>(size: [u32; 2], alpha: bool, out: W) -> png::Encoder<'static, W> {
    let mut encoder = png::Encoder::new(out, size[0], size[1]);
    encoder.set_color(if alpha { png::ColorType::Rgba } else { png::ColorType::Rgb });
    encoder.set_compression(png::Compression::Fast);
    // Flat faces repeat the row above, which this filter turns into runs of zeros.
    encoder.set_filter(png::Filter::Up);
    encoder
}

pub fn write_png(size: [u32; 2], pixels: &Pixels, out: &mut dyn Write) -> io::Result<()> {
    let alpha = pixels.iter().fold(u8::MAX, |least, pixel| least & pixel[3]) < u8::MAX;
    let mut writer = png_encoder(size, alpha, out).write_header()?;
    if alpha {
        writer.write_image_data(pixels.as_flattened())?;
    } else {
        // Row by row, since a copy of the whole picture would take as long as compressing it.
        let (mut stream, mut opaque) = (writer.stream_writer_with_size(CHUNK_BYTES)?, vec![[0; 3]; size[0] as usize]);
        for row in pixels.chunks(opaque.len()) {
            opaque.iter_mut().zip(row).for_each(|(opaque, &[r, g, b, _])| *opaque = [r, g, b]);
            stream.write_all(opaque.as_flattened())?;
        }
        stream.finish()?;
    }
    Ok(writer.finish()?)
}

/// The formats that hold a whole animation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MovieFormat {
    Gif,
    Apng,
}

/// An animation that loops, written a frame at a time.
pub struct Movie<W: Write> {
    encoder: Encoder<W>,
    rate: f64,
    written: u32,
}

enum Encoder<W: Write> {
    Gif(gif::Encoder<W>, [u16; 2]),
    Apng(Box<png::Writer<W>>),
}

impl<W: Write> Movie<W> {
    /// `rate` is in frames a second.
    pub fn start(format: MovieFormat, size: [u32; 2], frames: u32, rate: f64, out: W) -> io::Result<Self> {
        let encoder = match format {
            MovieFormat::Gif => {
                let [Ok(width), Ok(height)] = size.map(u16::try_from) else {
                    return Err(io::Error::other("a GIF is at most 65535 pixels wide and high"));
                };
                let mut encoder = gif::Encoder::new(out, width, height, &[]).map_err(io::Error::other)?;
                encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
                Encoder::Gif(encoder, [width, height])
            }
            MovieFormat::Apng => {
                let mut encoder = png_encoder(size, true, out);
                encoder.set_animated(frames, 0)?;
                encoder.set_frame_delay(100, (rate * 100.0).round().max(1.0) as u16)?;
                Encoder::Apng(Box::new(encoder.write_header()?))
            }
        };
        Ok(Self { encoder, rate, written: 0 })
    }

    pub fn add(&mut self, pixels: &Pixels) -> io::Result<()> {
        // GIF counts in hundredths of a second. Rounding each frame's end keeps the whole length right.
        let end = |frames: u32| (f64::from(frames) * 100.0 / self.rate).round();
        let delay = (end(self.written + 1) - end(self.written)) as u16;
        self.written += 1;
        match &mut self.encoder {
            Encoder::Apng(writer) => Ok(writer.write_image_data(pixels.as_flattened())?),
            Encoder::Gif(encoder, [width, height]) => {
                let hard = |&[r, g, b, alpha]: &[u8; 4]| if alpha < 128 { [0; 4] } else { [r, g, b, u8::MAX] };
                let mut bytes: Vec<u8> = pixels.iter().flat_map(hard).collect();
                let frame = gif::Frame::from_rgba_speed(*width, *height, &mut bytes, PALETTE_STRIDE);
                // Browsers slow a delay under 2 to 10.
                let frame = gif::Frame { delay: delay.max(2), dispose: gif::DisposalMethod::Background, ..frame };
                encoder.write_frame(&frame).map_err(io::Error::other)
            }
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self.encoder {
            Encoder::Gif(encoder, _) => encoder.into_inner().map(drop).map_err(io::Error::other),
            Encoder::Apng(writer) => Ok(writer.finish()?),
        }
    }
}
