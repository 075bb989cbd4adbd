//! The XML that tells a reader what the arrays of the HDF5 file mean.

use std::io::{self, Write};

use crate::FORMAT;
use crate::hdf::Array;
use crate::solution::HDF5;

#[derive(Debug)]
pub(crate) struct Topology {
    pub name: &'static str,
    pub cell_count: usize,
    pub array: Array,
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub name: String,
    /// `Node` or `Cell`.
    pub center: &'static str,
    pub array: Array,
}

/// The fields at one time.
#[derive(Debug)]
pub(crate) struct Frame {
    pub time: f64,
    pub attributes: Vec<Attribute>,
}

/// Writes the frames as a time series, or else the only one as a plain grid.
pub(crate) fn write(
    out: &mut impl Write,
    points: &Array,
    topology: &Topology,
    frames: &[Frame],
    series: bool,
) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- fetidp solution, format {FORMAT} -->")?;
    writeln!(out, "<Xdmf Version=\"3.0\">\n<Domain>")?;
    if series {
        writeln!(out, r#"<Grid Name="series" GridType="Collection" CollectionType="Temporal">"#)?;
    }
    for frame in frames {
        writeln!(out, r#"<Grid Name="solution" GridType="Uniform">"#)?;
        if series {
            writeln!(out, r#"  <Time Value="{}"/>"#, frame.time)?;
        }
        let Topology { name, cell_count, array } = topology;
        let nodes = array.shape.get(1).map_or(String::new(), |count| format!(r#" NodesPerElement="{count}""#));
        element(out, "Topology", &format!(r#"TopologyType="{name}" NumberOfElements="{cell_count}"{nodes}"#), array)?;
        element(out, "Geometry", r#"GeometryType="XYZ""#, points)?;
        for Attribute { name, center, array } in &frame.attributes {
            // A stress is a `Vector` too: ParaView takes six columns for xx yy zz xy yz xz, whereas `Tensor6` has
            // another order and VTK's reader flattens a `Matrix`.
            let kind = if array.shape.len() == 1 { "Scalar" } else { "Vector" };
            let properties = format!(r#"Name="{}" AttributeType="{kind}" Center="{center}""#, escaped(name));
            element(out, "Attribute", &properties, array)?;
        }
        writeln!(out, "</Grid>")?;
    }
    if series {
        writeln!(out, "</Grid>")?;
    }
    writeln!(out, "</Domain>\n</Xdmf>")
}

fn element(out: &mut impl Write, tag: &str, properties: &str, array: &Array) -> io::Result<()> {
    let Array { path, shape, kind, bytes_per_entry } = array;
    let dimensions = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
    let item = format!(r#"Dimensions="{dimensions}" NumberType="{kind}" Precision="{bytes_per_entry}" Format="HDF""#);
    writeln!(out, "  <{tag} {properties}>\n    <DataItem {item}>{HDF5}:{path}</DataItem>\n  </{tag}>")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(char::is_control, " ")
}
