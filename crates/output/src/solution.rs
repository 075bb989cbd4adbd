//! `solution.h5` and `solution.xdmf`: the mesh, and fields on it at one or more times.

use std::io;

use fetidp_mesh::{CellType, Cells, Mesh};

use crate::folder::Staging;
use crate::hdf::{Array, ArrayFile};
use crate::topology::{self, Connectivity};
use crate::xdmf::{self, Attribute, Frame, Topology};
use crate::{Folder, Result};

pub(crate) const HDF5: &str = "solution.h5";
const XDMF: &str = "solution.xdmf";
const QUADRATIC_XDMF: &str = "solution-quadratic.xdmf";
pub(crate) const FILES: [&str; 3] = [HDF5, XDMF, QUADRATIC_XDMF];

/// Values at every node of the mesh.
#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    /// What readers call it.
    pub name: &'a str,
    /// 1, 3, or 6 for a symmetric tensor in the order xx, yy, zz, xy, yz, xz.
    pub components: usize,
    /// Node after node.
    pub values: &'a [f64],
}

/// A solution that is being written. It is left out of the commit unless it is finished.
#[derive(Debug)]
pub struct Solution {
    files: Staging,
    arrays: ArrayFile,
    points: Array,
    /// Each XDMF file and the cells that it shows.
    views: Vec<(&'static str, Topology)>,
    cell_data: Vec<Attribute>,
    frames: Vec<Frame>,
    series: bool,
}

impl Folder {
    /// Stages the mesh with each cell's subdomain and region. Unless it is a `series`, add fields exactly once.
    ///
    /// meshio cannot read 15-node wedges, nor quadratic cells in a mesh of several types. For such a mesh,
    /// `solution.xdmf` draws the cells through their corners and `solution-quadratic.xdmf` through all their nodes.
    /// Both hold the values at every node.
    pub fn solution(&self, mesh: &Mesh, subdomain: &[u32], region: &[u32], series: bool) -> Result<Solution> {
        let cell_data = [("subdomain", subdomain), ("region", region)];
        Solution::start(self.files.clone(), mesh.points(), mesh.cells(), cell_data, series)
            .map_err(|cause| self.files.error(HDF5, cause))
    }
}

impl Solution {
    fn start(
        files: Staging,
        points: &[[f64; 3]],
        cells: &Cells,
        cell_data: [(&str, &[u32]); 2],
        series: bool,
    ) -> io::Result<Self> {
        let arrays = ArrayFile::create(files.path(HDF5))?;
        let points = arrays.store("/mesh/points".into(), points.as_flattened(), 3)?;
        let store_cells = |path: &str, Connectivity { name, columns, entries }| {
            arrays.store(path.into(), &entries, columns).map(|array| Topology { name, cell_count: cells.len(), array })
        };
        let common_type = topology::common_type(cells);
        let exact = match common_type {
            Some(cell_type) => store_cells("/mesh/cells", Connectivity::uniform(cells, cell_type))?,
            None => store_cells("/mesh/cells", Connectivity::mixed(cells, |cell_type| cell_type))?,
        };
        let views = if common_type.is_some_and(|t| t != CellType::Wedge15)
            || cells.iter().all(|(t, _)| topology::linear(t) == t)
        {
            vec![(XDMF, exact)]
        } else {
            let corners = store_cells("/mesh/corners", Connectivity::mixed(cells, topology::linear))?;
            vec![(XDMF, corners), (QUADRATIC_XDMF, exact)]
        };
        let store_cell_data = |(name, values): (&str, &[u32])| {
            assert_eq!(values.len(), cells.len(), "`{name}` needs a value for each cell");
            Ok(Attribute {
                name: name.into(),
                center: "Cell",
                array: arrays.store(format!("/mesh/{name}"), values, 1)?,
            })
        };
        let cell_data = cell_data.into_iter().map(store_cell_data).collect::<io::Result<_>>()?;
        Ok(Self { files, arrays, points, views, cell_data, frames: Vec::new(), series })
    }

    /// Stores the fields at one time.
    ///
    /// # Panics
    /// If a field does not fit the mesh, or on a second call for a solution that is not a series.
    pub fn add(&mut self, time: f64, fields: &[Field]) -> Result<()> {
        assert!(self.series || self.frames.is_empty(), "only a series has several times");
        let mut attributes = Vec::new();
        for (index, &Field { name, components, values }) in fields.iter().enumerate() {
            assert_eq!(values.len(), self.points.shape[0] * components, "`{name}` needs values for each node");
            // Readers cut the path of an array at colons, slashes and spaces.
            let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            let key = if is_plain { name.to_owned() } else { format!("field-{index}") };
            let array = self.arrays.store(format!("/steps/{}/{key}", self.frames.len()), values, components);
            let array = array.map_err(|cause| self.files.error(HDF5, cause))?;
            attributes.push(Attribute { name: name.to_owned(), center: "Node", array });
        }
        attributes.extend_from_slice(&self.cell_data);
        self.frames.push(Frame { time, attributes });
        Ok(())
    }

    /// Closes the HDF5 file and stages the XDMF that describes it.
    pub fn finish(mut self) -> Result<()> {
        if self.frames.is_empty() {
            self.add(0.0, &[])?;
        }
        self.arrays.finish().map_err(|cause| self.files.error(HDF5, cause))?;
        self.views.iter().try_for_each(|(name, topology)| {
            self.files.write(name, |out| xdmf::write(out, &self.points, topology, &self.frames, self.series))
        })
    }
}

#[cfg(test)]
mod tests;
