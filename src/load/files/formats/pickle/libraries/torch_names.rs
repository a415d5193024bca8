//! The names of torch that the reader understands.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Torch {
    Tensor,
    Quantized,
    Sparse,
    Nested,
    Jagged,
    Meta,
    /// An instance of a subclass that has no storage, and keeps its data in its attributes.
    Wrapper,
    Parameter,
    /// One of the others, with a class and attributes.
    FromType,
    /// A storage in an ordinary pickle, as a whole file of the older format.
    StorageFromBytes,
}

pub fn lookup(module: &str, name: &str) -> Option<Torch> {
    Some(match (module, name) {
        ("torch._utils", "_rebuild_tensor" | "_rebuild_tensor_v2" | "_rebuild_tensor_v3") => Torch::Tensor,
        ("torch._utils", "_rebuild_parameter" | "_rebuild_parameter_with_state") => Torch::Parameter,
        ("torch._utils", "_rebuild_qtensor") => Torch::Quantized,
        ("torch._utils", "_rebuild_sparse_tensor" | "_rebuild_sparse_csr_tensor") => Torch::Sparse,
        ("torch._utils", "_rebuild_nested_tensor") => Torch::Nested,
        ("torch.nested._internal.nested_tensor", "_rebuild_njt") => Torch::Jagged,
        ("torch._utils", "_rebuild_meta_tensor_no_storage") => Torch::Meta,
        ("torch._utils", "_rebuild_wrapper_subclass") => Torch::Wrapper,
        ("torch._tensor" | "torch.tensor", "_rebuild_from_type" | "_rebuild_from_type_v2") => Torch::FromType,
        ("torch.storage", "_load_from_bytes") => Torch::StorageFromBytes,
        _ => return None,
    })
}

/// Whether a name only works on the storages that torch's own loader makes.
pub fn needs_storage(module: &str, name: &str) -> bool {
    lookup(module, name).is_some() || (module.starts_with("torch") && name.ends_with("Storage"))
}
