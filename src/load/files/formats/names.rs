//! What the name of a file says about it.

use crate::plain::lists;

/// The endings of pickles, arrays, weights and of the archives that they come in, whether or not pobtui reads them.
pub const WEIGHTS: &str = "bin ckpt dill distcp gguf h5 h5ad hdf5 joblib keras mat msgpack nc npy npz onnx pb pickle pkl \
    pt pth safetensors tar tflite tgz zip";
pub const JSON: &str = "json jsonl ndjson";
pub const TABLES: &str = "arrow csv dat db feather orc p parquet sav sqlite sqlite3 tsv xls xlsx";
pub const COMPRESSED: &str = "bz2 gz lz4 lzma xz z zst";
pub const PICKLES: &str = "dill joblib p pickle pkl";
/// Any other content under one of these is a mistake.
const OF_ONE_FORMAT: &str =
    "arrow feather gguf h5 h5ad hdf5 npy npz parquet pt safetensors sqlite sqlite3 tar tgz zip";

/// In lower case, and under any that stand for compression. It is empty if there is none.
pub fn ending(name: &str) -> String {
    let name = name.to_lowercase();
    let endings = name.split_once('.').map_or("", |(_, endings)| endings);
    endings.rsplit('.').find(|ending| !lists(COMPRESSED, ending)).unwrap_or_default().to_owned()
}

pub fn ends_in(endings: &str, name: &str) -> bool {
    Some(ending(name)).is_some_and(|ending| !ending.is_empty() && lists(endings, &ending))
}

/// Whether a file is named as one of data, and not as a text or a picture.
pub fn may_hold_numbers(name: &str) -> bool {
    [WEIGHTS, JSON, TABLES].iter().any(|endings| ends_in(endings, name))
}

/// Whether it is named as a file in one of the formats that are known by their content.
pub fn promises_format(name: &str) -> bool {
    [PICKLES, JSON, OF_ONE_FORMAT].iter().any(|endings| ends_in(endings, name))
}
