//! The pixels of Pillow's images. Their summaries and members are declared in `assets/lenses/`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyString, PyTuple};

use super::numpy::decoded::DecodedArray;
use crate::data::element::dtype::DType;
use crate::data::{ExternalMemory, ReadMemory, Strided, storage};
use crate::lens::image::{ReadPixel, StoredImage, StoredPixels};
use crate::lens::reading::LensMember;
use crate::lens::route::{at, present, text_at};
use crate::python::{Class, Obj, Runtime, bytes, slots, standin, stored};

pub const MEMORY: &[(&str, ReadMemory)] = &[("ImagingCore", external_memory)];

/// The numbers of one pixel. A mode with fewer than four leaves the rest at zero.
type Bands = [f64; 4];
/// Reads a pixel that is one number of several bytes.
type ReadLevel = fn(&[u8]) -> Option<f64>;

pub fn is_pillows(class: &Class<'_>) -> bool {
    slots::mro(class).iter().filter_map(slots::class_module).any(|module| module.starts_with("PIL."))
}

/// Its mode, its width and its height.
fn header(runtime: &Runtime, obj: &Obj<'_>) -> Option<(String, usize, usize)> {
    let mode = text_at(runtime, obj, "_mode|mode|pickle_state.1")?;
    let side = |route| at(runtime, obj, route)?.cast_exact::<PyInt>().ok()?.extract().ok();
    Some((mode, side("_size.0|pickle_state.2.0")?, side("_size.1|pickle_state.2.1")?))
}

/// The C object that holds a live image's pixels.
fn core<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Obj<'py>> {
    let is_core = |class| slots::is_native(&class) && slots::class_name(&class) == "ImagingCore";
    present(runtime, obj, "_im|im").filter(|core| is_core(core.get_type()))
}

pub fn image<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<StoredImage<'py>> {
    is_pillows(&obj.get_type()).then_some(())?;
    let (mode, width, height) = header(runtime, obj)?;
    let pixels = match (core(runtime, obj), at(runtime, obj, "pickle_state.4")) {
        (Some(core), _) => {
            let applied = || stored::native_call(runtime, &core, "getpalette", ()).as_ref().and_then(levels);
            interpreted(&mode, loaded(runtime, &core)?, waiting_palette(runtime, obj).or_else(applied))?
        }
        (_, Some(data)) => {
            let palette = at(runtime, obj, "pickle_state.3").as_ref().and_then(levels);
            interpreted(&mode, packed(&mode, width, data)?, palette)?
        }
        _ => undecoded(runtime, obj)?,
    };
    Some(StoredImage { width, height, mode, pixels })
}

/// What a pickle keeps of an image. Its other fields are those of the reader of its file.
pub fn state<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    let (py, (mode, width, height)) = (obj.py(), header(runtime, obj)?);
    let data = core(runtime, obj).and_then(|core| encoded(&core, &mode, (width, height)));
    let data = data.or_else(|| at(runtime, obj, "pickle_state.4"));
    let palette = present(runtime, obj, "palette._palette|palette.palette|pickle_state.3");
    let palette =
        palette.map_or(Some(Vec::new()), |it| levels(&it)).map(|it| PyBytes::new(py, &it).into_any());
    let bytes = if standin::is_stand_in(&obj.get_type()) { ".pickle_state[4]" } else { ".tobytes()" };
    Some(vec![
        LensMember::new("mode", PyString::new(py, &mode).into_any()),
        LensMember::new("info", at(runtime, obj, "info|pickle_state.0")?),
        LensMember::maybe("palette", palette),
        LensMember::maybe("pixels", data.and_then(|data| as_array(data, &mode, (width, height)))).via(bytes),
    ])
}

/// Rows, columns, and bands if there are several.
fn as_array<'py>(mut data: Obj<'py>, mode: &str, (width, height): (usize, usize)) -> Option<Obj<'py>> {
    let py = data.py();
    if mode == "1" {
        let bits = data.cast::<PyBytes>().ok()?.as_bytes();
        let rows = bits.chunks_exact(width.div_ceil(8).max(1));
        let flags: Vec<_> = rows.flat_map(|row| (0..width).map(|x| row[x / 8] >> (7 - x % 8) & 1)).collect();
        data = PyBytes::new(py, &flags).into_any();
    }
    let dtype = DType::parse(match mode {
        "I" => "<i4",
        "F" => "<f4",
        "I;16B" => ">u2",
        "I;16" | "I;16L" | "I;16N" => "<u2",
        _ => "u1",
    })?;
    let bands = storage::len(&data)?.checked_div(width.checked_mul(height)?.checked_mul(dtype.size)?)?;
    let shape = [height, width].into_iter().chain((bands > 1).then_some(bands)).collect();
    DecodedArray::plain(py, Strided::packed(Arc::new(dtype), shape, false, &data)?).ok()
}

/// The bytes that a pickle of the image would hold, from Pillow's encoder in C.
fn encoded<'py>(core: &Obj<'py>, mode: &str, (width, height): (usize, usize)) -> Option<Obj<'py>> {
    let encoder = slots::loaded_name(core.py(), "PIL._imaging", "raw_encoder")?.call1((mode, mode)).ok()?;
    encoder.call_method1("setimage", (core, (0, 0, width, height))).ok()?;
    let all = encoder.call_method1("encode", (width.checked_mul(height)?.checked_mul(4)?,)).ok()?;
    let (_, status, data): (usize, i32, Obj<'py>) = all.extract().ok()?;
    (status > 0).then_some(data)
}

/// A pixel of several bands takes four bytes, even where there are two or three.
fn external_memory<'py>(core: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    slots::is_native(&core.get_type()).then_some(())?;
    let (width, height): (u64, u64) = core.getattr("size").ok()?.extract().ok()?;
    let pixel = match slots::string(&core.getattr("mode").ok()?)?.as_str() {
        "1" | "L" | "P" => 1,
        mode if mode.starts_with("I;16") => 2,
        _ => 4,
    };
    Some(ExternalMemory { private: width * height * pixel, ..ExternalMemory::default() })
}

/// The content of `bytes`, or of a list of small integers.
fn levels(stored: &Obj<'_>) -> Option<Vec<u8>> {
    let level = |level: &Obj<'_>| level.cast_exact::<PyInt>().ok()?.extract().ok();
    let listed = || slots::elements(stored, 1024)?.iter().map(level).collect();
    bytes::len(stored).and_then(|len| bytes::copy(stored, 0..len)).or_else(listed)
}

/// A palette reaches the C object only when the image is next used.
fn waiting_palette(runtime: &Runtime, obj: &Obj<'_>) -> Option<Vec<u8>> {
    let dirty: i64 = at(runtime, obj, "palette.dirty")?.cast::<PyInt>().ok()?.extract().ok()?;
    (dirty != 0).then_some(())?;
    let order = text_at(runtime, obj, "palette.rawmode").or_else(|| text_at(runtime, obj, "palette.mode"))?;
    let places = ["R", "G", "B"].map(|band| order.find(band));
    let stored = levels(&at(runtime, obj, "palette._palette|palette.palette")?)?;
    let colours = stored.chunks_exact(order.len().max(1));
    colours.flat_map(|colour| places.map(|place| Some(colour[place?]))).collect()
}

/// `Image.open` reads only the header, and loading the rest would change the image and close its file.
fn undecoded<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<StoredPixels<'py>> {
    // The file's first frame is all that can be read from it here.
    let is_later_frame = |(name, value): &(_, Obj<'py>)| {
        slots::text(name).ends_with("__frame") && value.extract::<i64>().is_ok_and(|frame| frame > 0)
    };
    (!stored::fields(runtime, obj).iter().any(is_later_frame)).then_some(())?;
    let stream = present(runtime, obj, "fp")?;
    match slots::loaded_base(&stream.get_type(), "io", "BytesIO") {
        Some(class) => class.call_method1("getvalue", (stream,)).ok().map(StoredPixels::InBytes),
        None => text_at(runtime, obj, "filename").map(|name| StoredPixels::InFile(name.into())),
    }
}

fn loaded<'py>(runtime: &Runtime, core: &Obj<'py>) -> Option<ReadPixel<'py, Bands>> {
    let read = stored::field(runtime, &core.get_type(), "getpixel")?;
    let core = core.clone();
    Some(Box::new(move |x, y| {
        let (pixel, mut bands) = (read.call1((&core, (x, y))).ok()?, [0.0; 4]);
        match pixel.cast::<PyTuple>() {
            Ok(levels) => {
                bands.iter_mut().zip(levels).for_each(|(band, level)| *band = level.extract().unwrap_or(0.0))
            }
            Err(_) => bands[0] = pixel.extract().ok()?,
        }
        Some(bands)
    }))
}

/// Reads the bytes of a pickled image, which has its rows one after another.
fn packed<'py>(mode: &str, width: usize, data: Obj<'py>) -> Option<ReadPixel<'py, Bands>> {
    if mode == "1" {
        let data = data.cast_into::<PyBytes>().ok()?;
        return Some(Box::new(move |x, y| {
            let byte = data.as_bytes().get(y.checked_mul(width.div_ceil(8))?.checked_add(x / 8)?)?;
            Some([f64::from(byte >> (7 - x % 8) & 1), 0.0, 0.0, 0.0])
        }));
    }
    let (size, level): (usize, ReadLevel) = match mode {
        "I" => (4, |bytes| Some(i32::from_le_bytes(bytes.try_into().ok()?).into())),
        "F" => (4, |bytes| Some(f32::from_le_bytes(bytes.try_into().ok()?).into())),
        "I;16" | "I;16L" => (2, |bytes| Some(u16::from_le_bytes(bytes.try_into().ok()?).into())),
        "I;16B" => (2, |bytes| Some(u16::from_be_bytes(bytes.try_into().ok()?).into())),
        "YCbCr" => (3, |_| None),
        _ => (mode.len(), |_| None),
    };
    Some(Box::new(move |x, y| {
        let start = y.checked_mul(width)?.checked_add(x)?.checked_mul(size)?;
        let pixel = bytes::copy(&data, start..start.checked_add(size)?)?;
        let band = |at: usize| pixel.get(at).copied().unwrap_or(0).into();
        Some(level(&pixel).map_or_else(|| std::array::from_fn(band), |level| [level, 0.0, 0.0, 0.0]))
    }))
}

/// `None` for a mode whose colours are not known. A palette has three bytes for each colour.
fn interpreted<'py>(
    mode: &str,
    read: ReadPixel<'py, Bands>,
    palette: Option<Vec<u8>>,
) -> Option<StoredPixels<'py>> {
    let colour: fn(Bands) -> Bands = match mode {
        "I" | "F" | "I;16" | "I;16L" | "I;16B" => {
            return Some(StoredPixels::Levels(Box::new(move |x, y| Some(read(x, y)?[0]))));
        }
        "P" => {
            let palette = palette?;
            return Some(StoredPixels::Colours(Box::new(move |x, y| {
                let start = 3 * read(x, y)?[0] as usize;
                let level = |at: usize| palette.get(start + at).copied().unwrap_or(0);
                Some([level(0), level(1), level(2), u8::MAX])
            })));
        }
        "1" => |[set, ..]| [255.0 * set, 255.0 * set, 255.0 * set, 255.0],
        "L" => |[grey, ..]| [grey, grey, grey, 255.0],
        "LA" => |[grey, opacity, ..]| [grey, grey, grey, opacity],
        "RGB" | "RGBX" => |[red, green, blue, _]| [red, green, blue, 255.0],
        "RGBA" => |bands| bands,
        "CMYK" => |[cyan, magenta, yellow, black]| {
            let light = |ink: f64| (255.0 - ink) * (255.0 - black) / 255.0;
            [light(cyan), light(magenta), light(yellow), 255.0]
        },
        "YCbCr" => |[luma, blue, red, _]| {
            let (blue, red) = (blue - 128.0, red - 128.0);
            [luma + 1.402 * red, luma - 0.344 * blue - 0.714 * red, luma + 1.772 * blue, 255.0]
        },
        _ => return None,
    };
    Some(StoredPixels::Colours(Box::new(move |x, y| {
        Some(colour(read(x, y)?).map(|level| level.round() as u8))
    })))
}
