//! The links of a group. The crate's own list drops those that lead nowhere or to another file, and fails as a whole
//! for one member that it cannot read.

use hdf5_reader::btree_v2::{self, BTreeV2Header, BTreeV2Record};
use hdf5_reader::error::Result;
use hdf5_reader::fractal_heap::FractalHeap;
use hdf5_reader::io::Cursor;
use hdf5_reader::local_heap::LocalHeap;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::link::{self, LinkMessage, LinkTarget};
use hdf5_reader::symbol_table::SymbolTableNode;
use hdf5_reader::{Hdf5File, btree_v1};

/// In the order of their creation if that was recorded, and otherwise by name.
pub fn of(file: &Hdf5File, group: u64) -> Result<Vec<LinkMessage>> {
    let mut links = Vec::new();
    for message in &file.get_or_parse_header(group)?.messages {
        match message {
            HdfMessage::Link(link) => links.push(link.clone()),
            HdfMessage::SymbolTable(table) => {
                add_symbols(file, table.heap_address, table.btree_address, &mut links)?
            }
            HdfMessage::LinkInfo(info)
                if !Cursor::is_undefined_offset(info.fractal_heap_address, file.superblock().offset_size) =>
            {
                add_indexed(file, info.fractal_heap_address, info.btree_name_index_address, &mut links)?
            }
            _ => {}
        }
    }
    links.sort_by(|a, b| (a.creation_order, &a.name).cmp(&(b.creation_order, &b.name)));
    Ok(links)
}

/// How the first version of the format keeps them.
fn add_symbols(file: &Hdf5File, heap: u64, tree: u64, links: &mut Vec<LinkMessage>) -> Result<()> {
    const SOFT: u32 = 2;
    let (storage, offsets, lengths) =
        (file.storage(), file.superblock().offset_size, file.superblock().length_size);
    let heap = LocalHeap::parse_at_storage(storage, heap, offsets, lengths)?;
    let names = storage.read_range(heap.data_segment_address, heap.data_segment_size as usize)?;
    let text = |at: u64| {
        let rest = names.get(at as usize..).unwrap_or_default();
        String::from_utf8_lossy(rest.split(|byte| *byte == 0).next().unwrap_or_default()).into_owned()
    };
    for (_, node) in
        btree_v1::collect_btree_v1_leaves_storage(storage, tree, offsets, lengths, None, &[], None)?
    {
        let count = Cursor::new(&storage.read_range(node.saturating_add(6), 2)?).read_u16_le()?;
        let bytes = storage.read_range(node, 8 + usize::from(count) * (2 * usize::from(offsets) + 24))?;
        for entry in SymbolTableNode::parse(&mut Cursor::new(&bytes), offsets, lengths)?.entries {
            let target = match entry.cache_type {
                SOFT => LinkTarget::Soft { path: text(Cursor::new(&entry.scratch).read_u32_le()?.into()) },
                _ => LinkTarget::Hard { address: entry.object_header_address },
            };
            links.push(LinkMessage { name: text(entry.link_name_offset), target, creation_order: None });
        }
    }
    Ok(())
}

/// How later versions keep more than a few.
fn add_indexed(file: &Hdf5File, heap: u64, tree: u64, links: &mut Vec<LinkMessage>) -> Result<()> {
    let (storage, offsets, lengths) =
        (file.storage(), file.superblock().offset_size, file.superblock().length_size);
    let heap = FractalHeap::parse_at_storage(storage, heap, offsets, lengths)?;
    let tree = BTreeV2Header::parse_at_storage(storage, tree, offsets, lengths)?;
    let mut blocks = Default::default();
    for record in
        btree_v2::collect_btree_v2_records_storage(storage, &tree, offsets, lengths, None, &[], None)?
    {
        if let BTreeV2Record::LinkNameHash { heap_id, .. } = record {
            let bytes = heap.get_object_storage_cached(&heap_id, storage, offsets, lengths, &mut blocks)?;
            links.push(link::parse(&mut Cursor::new(&bytes), offsets, lengths, bytes.len())?);
        }
    }
    Ok(())
}
