impl crate::Mesh {
    /// Reads a mesh file.
    pub fn read(path: &std::path::Path) -> Result<Self, crate::MeshError> {
        Err(crate::MeshError::new("this version reads no mesh files", "use a generator").in_file(path))
    }
}
