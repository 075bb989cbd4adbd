//! One function for each table of the file. To add a key, name it in that function's `keys` and read it there.

mod contact;
mod loading;
mod mesh;
mod solver;

use std::collections::BTreeSet;
use std::path::Path;

use crate::item::Item;
use crate::{Case, CaseError, Kind, Law, Material, Probe, Result, document, overrides};

/// The newest format of case file that this version reads.
const FORMAT: usize = 1;

const KINDS: [(&str, Kind); 5] = [
    ("scalar", Kind::Scalar),
    ("plane-strain", Kind::PlaneStrain),
    ("plane-stress", Kind::PlaneStress),
    ("axisymmetric", Kind::Axisymmetric),
    ("solid", Kind::Solid),
];

impl Kind {
    /// The word for this kind in a case file.
    pub fn name(self) -> &'static str {
        KINDS[self as usize].0
    }

    /// The dimension of the mesh, unless any will do.
    pub fn dimension(self) -> Option<usize> {
        match self {
            Kind::Scalar => None,
            Kind::PlaneStrain | Kind::PlaneStress | Kind::Axisymmetric => Some(2),
            Kind::Solid => Some(3),
        }
    }

    fn components(self) -> usize {
        self.dimension().unwrap_or(1)
    }

    /// The fault of a key that belongs to other kinds.
    fn misfit(self) -> String {
        format!("does not apply to a model of kind \"{}\"", self.name())
    }
}

impl Case {
    /// Reads the case whose file at `path` holds `bytes`, after applying each `KEY=VALUE` of `overrides` in turn.
    ///
    /// No file is opened: `path` serves messages and relative paths.
    pub fn parse(path: &Path, bytes: &[u8], overrides: &[String]) -> std::result::Result<Case, CaseError> {
        let mut root = document::parse(path, bytes)?;
        overrides.iter().try_for_each(|argument| overrides::apply(&mut root, argument))?;
        let keys = crate::keys::flatten(&root);
        let root = Item::root(&root);
        check_format(&root)?;
        let [_, model, mesh, material, fix, load, contact, obstacle, step, decomposition, solver, nonlinear, probe] =
            root.keys([
                "format",
                "model",
                "mesh",
                "material",
                "fix",
                "load",
                "contact",
                "obstacle",
                "step",
                "decomposition",
                "solver",
                "nonlinear",
                "probe",
            ])?;

        let [kind] = model.required("a [model] table with, for example, `kind = \"solid\"`")?.keys(["kind"])?;
        let kind_item = kind.required("\"solid\"")?;
        let kind = kind_item.choice(&KINDS)?;
        let mesh = mesh::source(&mesh.required("a [mesh] table with `file = \"part.msh\"`")?, kind, path)?;
        let lattice = mesh::lattice(&mesh.value);
        let dimension = kind.dimension().or(lattice.as_ref().map(Vec::len));

        let materials = material.tables(|table| read_material(table, kind))?;
        if materials.is_empty() {
            let cure = "a [[material]] table with `region = \"all\"` and its constants";
            return Err(material.required(cure)?.error("is empty", format!("add {cure}")));
        }
        let fixes = fix.tables(|table| loading::fix(table, kind))?;
        let loads = load.tables(|table| loading::load(table, kind))?;
        let has_contact = contact.item().is_some() || obstacle.item().is_some();
        let mut probe_names = BTreeSet::new();
        let decomposition = decomposition.optional(|table| solver::decomposition(table, lattice))?.unwrap_or_default();
        let solver_table = solver.item();
        let solver = solver.optional(solver::solver)?.unwrap_or_default();
        solver::check_primal(&decomposition, &solver)?;
        let case = Case {
            kind: kind_item.place().holding(kind),
            contacts: contact.tables(|table| contact::contact(table, kind))?,
            obstacles: obstacle.tables(|table| contact::obstacle(table, kind))?,
            steps: loading::steps(&step, &loads, &fixes)?,
            decomposition,
            solver,
            nonlinear: crate::nonlinear::settings(&nonlinear, &materials, has_contact)?,
            probes: probe.tables(|table| read_probe(table, dimension, &mut probe_names))?,
            mesh,
            materials,
            fixes,
            loads,
            keys,
        };
        solver_table.iter().try_for_each(|table| solver::check_method(table, &case))?;
        Ok(case)
    }
}

/// Comes first, since a newer format explains any unknown key.
pub(crate) fn check_format(root: &Item) -> Result<()> {
    let Some((_, format)) = root.entries().into_iter().flatten().find(|(key, _)| key.value == "format") else {
        return Ok(());
    };
    match format.count(u32::MAX as usize)? {
        ..=FORMAT => Ok(()),
        newer => Err(format.error(format!("is {newer}, but this program reads format {FORMAT}"), "update fetidp")),
    }
}

fn read_material(table: &Item, kind: Kind) -> Result<Material> {
    let [region, young, poisson, conductivity, plasticity] =
        table.keys(["region", "young", "poisson", "conductivity", "plasticity"])?;
    let plastic = plasticity.optional(|table| crate::nonlinear::plasticity(table, kind))?;
    let law = if let Some((_, at_rest)) = plastic {
        for key in [young, poisson, conductivity] {
            key.forbid("cannot stand beside `plasticity`", "remove it: k0 and a/b are the moduli at rest")?;
        }
        at_rest
    } else if kind == Kind::Scalar {
        for key in [young, poisson] {
            key.forbid(kind.misfit(), "give `conductivity`, or change `model.kind`")?;
        }
        Law::Conductor { conductivity: conductivity.required("1.0")?.positive()? }
    } else {
        conductivity.forbid(kind.misfit(), "give `young` and `poisson`, or set `model.kind` to \"scalar\"")?;
        let range = "a ratio above -1 and below 0.5; for a nearly incompressible material, 0.49 and quadratic cells";
        Law::Elastic {
            young: young.required("2.1e5")?.positive()?,
            poisson: poisson.required("0.3")?.number_where(|ratio| -1.0 < ratio && ratio < 0.5, range)?,
        }
    };
    Ok(Material { regions: region.required("\"all\"")?.names()?, law, plasticity: plastic.map(|(law, _)| law) })
}

fn read_probe(table: &Item, dimension: Option<usize>, taken: &mut BTreeSet<String>) -> Result<Probe> {
    let [name, point, region] = table.keys(["name", "point", "region"])?;
    let (name, point) = (name.required("\"tip\"")?, point.required("[...]")?);
    if !taken.insert(name.name()?) {
        return Err(name.error("is the name of an earlier probe", "give each probe its own name"));
    }
    Ok(Probe {
        name: name.name()?,
        point: point.place().holding(point.vector(dimension.map_or(1..=3, |d| d..=d), Item::number)?),
        regions: region.optional(Item::names)?.unwrap_or_default(),
    })
}
