//! The names of torch that the reader understands.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Torch {
    Tensor,
    Parameter,
    /// A storage in an ordinary pickle, as a whole file of the older format.
    StorageFromBytes,
}

pub fn lookup(module: &str, name: &str) -> Option<Torch> {
    Some(match (module, name) {
        ("torch._utils", "_rebuild_tensor" | "_rebuild_tensor_v2" | "_rebuild_tensor_v3") => Torch::Tensor,
        ("torch._utils", "_rebuild_parameter" | "_rebuild_parameter_with_state") => Torch::Parameter,
        ("torch.storage", "_load_from_bytes") => Torch::StorageFromBytes,
        _ => return None,
    })
}

/// Whether a name only works on the storages that torch's own loader makes.
pub fn needs_storage(module: &str, name: &str) -> bool {
    lookup(module, name).is_some() || (module.starts_with("torch") && name.ends_with("Storage"))
}
