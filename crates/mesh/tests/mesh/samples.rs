//! Small files that use most of each format.

/// A Gmsh file being written, as text or as binary in either byte order.
struct Msh {
    bytes: Vec<u8>,
    encoding: Encoding,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

impl Msh {
    fn text(&mut self, text: &str) {
        self.bytes.extend(text.bytes().chain([b'\n']));
    }

    /// `layout` has a letter for each value: `i` for int, `s` for size_t, `d` for double. The last one repeats.
    fn record(&mut self, layout: &str, values: &[i64]) {
        if self.encoding == Encoding::Text {
            return self.text(&values.iter().map(i64::to_string).collect::<Vec<_>>().join(" "));
        }
        for (i, &value) in values.iter().enumerate() {
            let mut bytes = match layout.as_bytes()[i.min(layout.len() - 1)] {
                b'i' => (value as i32).to_le_bytes().to_vec(),
                b's' => value.to_le_bytes().to_vec(),
                _ => (value as f64).to_le_bytes().to_vec(),
            };
            if self.encoding == Encoding::BigEndian {
                bytes.reverse();
            }
            self.bytes.extend(bytes);
        }
    }

    fn next_section(&mut self, ended: &str, begun: &str) {
        self.text(&format!("{}$End{ended}\n${begun}", if self.encoding == Encoding::Text { "" } else { "\n" }));
    }
}

pub fn all_plates() -> impl Iterator<Item = Vec<u8>> {
    let encodings = [Encoding::Text, Encoding::LittleEndian, Encoding::BigEndian];
    ["2.2", "4", "4.1"].into_iter().flat_map(move |version| encodings.map(|encoding| plate(version, encoding)))
}

/// The plate [0, 2] × [0, 1]: a clockwise quadrilateral in the groups `left` and 7, two triangles in 7, and the edge
/// x = 0 in `wall`. Node 900000 is in no cell.
pub fn plate(version: &str, encoding: Encoding) -> Vec<u8> {
    let nodes =
        [[10, 0, 0, 0], [20, 1, 0, 0], [30, 2, 0, 0], [60, 2, 1, 0], [50, 1, 1, 0], [40, 0, 1, 0], [900000, 9, 9, 9]];
    // Dimension, entity, type, physical groups, and elements.
    type Block = (i64, i64, i64, &'static [i64], &'static [&'static [i64]]);
    let blocks: [Block; 3] = [
        (1, 1, 1, &[1], &[&[5, 10, 40]]),
        (2, 1, 3, &[1, 7], &[&[11, 10, 40, 50, 20]]),
        (2, 2, 2, &[-7], &[&[21, 20, 30, 60], &[22, 20, 60, 50]]),
    ];
    let mut out = Msh { bytes: Vec::new(), encoding };
    out.text(&format!("$MeshFormat\n{version} {} 8", u8::from(encoding != Encoding::Text)));
    if encoding != Encoding::Text {
        out.record("i", &[1]);
    }
    out.next_section("MeshFormat", "PhysicalNames\n2\n1 1 \"wall\"\n2 1 \"left\"");
    if version == "2.2" {
        out.text("$EndPhysicalNames\n$Nodes\n7");
        nodes.iter().for_each(|node| out.record("id", node));
        out.next_section("Nodes", "Elements\n5");
        for (_, entity, code, groups, elements) in blocks {
            for (&group, element) in groups.iter().flat_map(|group| elements.iter().map(move |it| (group, it))) {
                let head =
                    if encoding == Encoding::Text { vec![element[0], code, 2] } else { vec![code, 1, 2, element[0]] };
                out.record("i", &[&head, &[group, entity][..], &element[1..]].concat());
            }
        }
    } else {
        let is_new = version == "4.1";
        let header_length = if is_new { 4 } else { 2 };
        let block = |dimension, entity, third, count| {
            if is_new { [dimension, entity, third, count] } else { [entity, dimension, third, count] }
        };
        out.text("$EndPhysicalNames\n$Entities");
        out.record("s", &[0, 1, 2, 0]);
        for (_, entity, _, groups, _) in blocks {
            let layout = format!("idddddds{}s", "i".repeat(groups.len()));
            out.record(&layout, &[&[entity, 0, 0, 0, 2, 1, 0, groups.len() as i64], groups, &[0]].concat());
        }
        out.next_section("Entities", "Nodes");
        out.record("s", &[1, 7, 10, 900000][..header_length]);
        out.record("iiis", &block(2, 1, 1, 7));
        nodes.iter().filter(|_| is_new).for_each(|node| out.record("s", &node[..1]));
        for node in nodes {
            out.record(if is_new { "d" } else { "id" }, &[&node[usize::from(is_new)..], &[3, 4]].concat());
        }
        out.next_section("Nodes", "Elements");
        out.record("s", &[3, 4, 5, 22][..header_length]);
        for (dimension, entity, code, _, elements) in blocks {
            out.record("iiis", &block(dimension, entity, code, elements.len() as i64));
            elements.iter().for_each(|element| out.record(if is_new { "s" } else { "i" }, element));
        }
    }
    out.next_section("Elements", "Comments\ncosts 5 $\n$EndComments");
    out.bytes
}

/// Two unit cubes from one part. The second is shifted by 3 along x and then turned by 90° about z.
pub const ASSEMBLY: &str = r#"*Heading
 Two blocks, 1.5 mm
*Part, name=Block
*Node
1, 0., 0., 0.
2, 1.0D+0, 0., 0.,
3, 1., 1., 0.
4, , 1.
** a comment inside a card
5, 0., 0., 1.
6, 1., 0., 1.
7, 1., 1., 1.
8, 0., 1., 1.
*Element, type=C3D8R
70, 1, 2, 3, 4,
5, 6, 7, 8
*Nset, nset=Base, generate
1, 4, 1
*Elset, elset=Träger,
 generate
1, 4000000000
*Solid Section, elset=Träger, material=Steel
,
*End Part
*Assembly, name=Assembly
*Instance, name=A, part=Block
*End Instance
*Instance, name="B 2", part=block
3., 0., 0.
0., 0., 0., 0., 0., 1., 90.
*End Instance
*Node
1, 5., 5., 5.
*Nset, nset=Pilot
1,
*Nset, nset="tips, both", instance="B 2"
7,
*Nset, nset="tips, both"
A.7
*Elset, elset=_Top_S2, internal, instance=A
70
*Surface, type=ELEMENT, name=Top
_Top_S2, S2
*Surface, name=Skin
"B 2".Träger,
*Surface, name=Both, combine=union
Top, Skin
*End Assembly
*Material, name=Steel
*Elastic
210000., 0.3
"#;

/// One flat file in the manner of FreeCAD and CalculiX, with a wedge written as a hexahedron.
pub const FLAT: &str = "*NODE, NSET=Nall
1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1\n9,2,0,0\n10,2,0,1
*surface , name = Slope
2, s4
2, S5
*ELEMENT, TYPE=C3D8, ELSET=Evolumes
1, 1,2,3,4,5,6,7,8
2, 2,9,3,3,6,10,7,7
*ELEMENT, TYPE=S4, ELSET=Efaces
3, 1,4,8,5
*ELSET, ELSET=Eall
Evolumes
*ELSET, ELSET=Tip
2
*NSET, NSET=TipNodes, ELSET=Tip
*SURFACE, NAME=Floor, TYPE=NODE
1\n2\n3\n4, 1.0
*STEP
*NODE PRINT, NSET=Nall
U
*END STEP
";
