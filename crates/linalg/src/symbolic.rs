//! The structure of a Cholesky factor: everything that depends on the pattern alone.

use std::ops::Range;

use crate::Pattern;
use crate::ordering::Subgraph;

pub(crate) const NONE: u32 = u32::MAX;

/// Nested dissection costs about as much as this many floating-point operations for each edge of the graph, and
/// saves a quarter of the work or so. It is tried where that pays.
const DISSECTION_FLOPS_PER_EDGE: f64 = 6000.0;
/// What a stored entry of the factor costs in all the solves of a run, in floating-point operations.
const FLOPS_PER_ENTRY: f64 = 600.0;

/// Consecutive columns of the factor with the same rows below them.
pub(crate) struct Supernode {
    /// Its blocks, as places in the order of elimination.
    pub blocks: Range<usize>,
    pub columns: Range<usize>,
    /// Its part of `Symbolic::rows`.
    pub below: Range<usize>,
    /// How many of those rows are eliminated too. They come first.
    pub kept: usize,
    pub children: usize,
    /// Whether its depth in the tree is odd.
    pub odd: bool,
    pub is_root: bool,
}

/// How to eliminate some blocks of a matrix. It serves every matrix with the same pattern.
pub struct Symbolic {
    /// The eliminated blocks, in order, and then the trailing ones.
    pub(crate) order: Vec<u32>,
    /// For each block, its first unknown in that order; `NONE` for one that takes no part.
    pub(crate) position: Vec<u32>,
    pub(crate) eliminated_blocks: usize,
    pub(crate) eliminated: usize,
    pub(crate) trailing: usize,
    pub(crate) supernodes: Vec<Supernode>,
    pub(crate) rows: Vec<u32>,
}

impl Symbolic {
    /// Plans to factorise the submatrix on `eliminated`, and to form its Schur complement on `trailing`.
    /// `eliminated` ascends. Other blocks are ignored.
    pub fn new(pattern: &Pattern, eliminated: &[u32], trailing: &[u32]) -> Self {
        let graph = Subgraph::new(pattern, eliminated);
        let mut tree = Tree::new(pattern, &graph.minimum_degree(), trailing);
        if graph.edges() > 0
            && tree.cost() / 4.0 > DISSECTION_FLOPS_PER_EDGE * graph.edges() as f64
            && let Some(order) = graph.nested_dissection()
        {
            let dissected = Tree::new(pattern, &order, trailing);
            tree = if dissected.cost() < tree.cost() { dissected } else { tree };
        }
        tree.into_symbolic(pattern)
    }

    /// The number of eliminated unknowns.
    pub fn eliminated(&self) -> usize {
        self.eliminated
    }

    /// The number of entries of the factor.
    pub fn entries(&self) -> usize {
        self.supernodes.iter().map(|node| node.columns.len() * (node.columns.len() + 1 + 2 * node.kept) / 2).sum()
    }

    /// The floating-point operations of a factorisation.
    pub fn operations(&self) -> f64 {
        let heights = self.supernodes.iter().flat_map(|node| node.below.len()..node.below.len() + node.columns.len());
        heights.map(|height| ((height + 1) as f64).powi(2)).sum()
    }

    /// Where a block's unknowns begin in the order that [`Factor`](crate::Factor) solves in.
    #[inline]
    pub fn position(&self, block: u32) -> usize {
        self.position[block as usize] as usize
    }
}

/// The elimination tree of the blocks, in postorder. Blocks go by their place in the order.
struct Tree {
    order: Vec<u32>,
    place: Vec<u32>,
    sizes: Vec<usize>,
    parent: Vec<u32>,
    /// The number of rows of the factor below each eliminated block.
    heights: Vec<usize>,
}

impl Tree {
    fn new(pattern: &Pattern, eliminated: &[u32], trailing: &[u32]) -> Self {
        let n = eliminated.len();
        let postordered = postorder(&parents(pattern, eliminated, &places(pattern, eliminated)));
        let order: Vec<u32> = postordered.iter().map(|&j| eliminated[j as usize]).chain(trailing.to_vec()).collect();
        let place = places(pattern, &order);
        let parent = parents(pattern, &order[..n], &place);
        let sizes: Vec<usize> = order.iter().map(|&block| pattern.range(block).len()).collect();

        // Row i of the factor is the union of the paths from its entries in the matrix up to i.
        let (mut heights, mut seen_from) = (vec![0; n], vec![NONE; n]);
        for (i, &block) in (0u32..).zip(&order) {
            for &other in pattern.neighbours(block) {
                let mut j = place[other as usize];
                while j < i.min(n as u32) && seen_from[j as usize] != i {
                    seen_from[j as usize] = i;
                    heights[j as usize] += sizes[i as usize];
                    j = parent[j as usize];
                }
            }
        }
        Tree { order, place, sizes, parent, heights }
    }

    fn cost(&self) -> f64 {
        self.heights.iter().zip(&self.sizes).map(|(&h, &w)| (w * h) as f64 * (h as f64 + FLOPS_PER_ENTRY)).sum()
    }

    /// Runs of blocks that become one supernode each. A few explicit zeros buy wider, faster panels.
    fn amalgamate(&self) -> Vec<Range<usize>> {
        struct Run {
            blocks: Range<usize>,
            width: usize,
            zeros: usize,
        }
        let mut runs: Vec<Run> = Vec::new();
        for (j, &height) in self.heights.iter().enumerate() {
            let mut run = Run { blocks: j..j + 1, width: self.sizes[j], zeros: 0 };
            while let Some(child) = runs.last().filter(|last| self.parent[last.blocks.end - 1] as usize <= j) {
                let added = child.width * (run.width + height - self.heights[child.blocks.end - 1]);
                let (width, zeros) = (child.width + run.width, child.zeros + run.zeros + added);
                let share = zeros as f64 / (width * (width / 2 + height)).max(1) as f64;
                let allowed = match width {
                    0..=8 => 0.5,
                    9..=16 => 0.25,
                    17..=48 => 0.1,
                    _ => 0.03,
                };
                if added > 0 && share > allowed {
                    break;
                }
                run = Run { blocks: child.blocks.start..j + 1, width, zeros };
                runs.pop();
            }
            runs.push(run);
        }
        runs.into_iter().map(|run| run.blocks).collect()
    }

    fn into_symbolic(self, pattern: &Pattern) -> Symbolic {
        let n = self.heights.len();
        let mut starts = vec![0];
        self.sizes.iter().for_each(|size| starts.push(starts[starts.len() - 1] + size));

        let (mut supernodes, mut rows) = (Vec::<Supernode>::new(), Vec::new());
        let mut supernode_of = vec![0; n];
        let mut seen_from = vec![usize::MAX; self.order.len()];
        // The blocks below each supernode that still waits for its parent.
        let mut waiting: Vec<Vec<u32>> = Vec::new();
        for (index, blocks) in self.amalgamate().into_iter().enumerate() {
            let children = waiting.iter().rev().take_while(|below| (below[0] as usize) < blocks.end).count();
            let own = self.order[blocks.clone()].iter().flat_map(|&block| pattern.neighbours(block));
            let mut below: Vec<u32> = (own.map(|&other| self.place[other as usize]))
                .chain(waiting.drain(waiting.len() - children..).flatten())
                .filter(|&i| i != NONE && i as usize >= blocks.end)
                .filter(|&i| std::mem::replace(&mut seen_from[i as usize], index) != index)
                .collect();
            below.sort_unstable();
            let first_row = rows.len();
            rows.extend(below.iter().flat_map(|&i| starts[i as usize] as u32..starts[i as usize + 1] as u32));
            let is_root = self.parent[blocks.end - 1] == NONE;
            if !is_root {
                waiting.push(below);
            }
            supernode_of[blocks.clone()].fill(index);
            supernodes.push(Supernode {
                columns: starts[blocks.start]..starts[blocks.end],
                blocks,
                below: first_row..rows.len(),
                kept: rows[first_row..].partition_point(|&row| (row as usize) < starts[n]),
                children,
                odd: false,
                is_root,
            });
        }
        for index in (0..supernodes.len()).rev() {
            let parent = self.parent[supernodes[index].blocks.end - 1];
            supernodes[index].odd = parent != NONE && !supernodes[supernode_of[parent as usize]].odd;
        }
        Symbolic {
            position: self.place.iter().map(|&j| if j == NONE { NONE } else { starts[j as usize] as u32 }).collect(),
            eliminated_blocks: n,
            eliminated: starts[n],
            trailing: starts[self.order.len()] - starts[n],
            order: self.order,
            supernodes,
            rows,
        }
    }
}

fn places(pattern: &Pattern, order: &[u32]) -> Vec<u32> {
    let mut place = vec![NONE; pattern.blocks()];
    order.iter().zip(0..).for_each(|(&block, j)| place[block as usize] = j);
    place
}

/// Liu's algorithm, with path compression.
fn parents(pattern: &Pattern, order: &[u32], place: &[u32]) -> Vec<u32> {
    let (mut parent, mut ancestor) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    for (i, &block) in (0u32..).zip(order) {
        for &other in pattern.neighbours(block) {
            let mut j = place[other as usize];
            while j < i {
                let next = std::mem::replace(&mut ancestor[j as usize], i);
                if next == NONE {
                    parent[j as usize] = i;
                }
                j = next;
            }
        }
    }
    parent
}

/// Children before parents and each subtree in one piece, given that parents have the higher numbers.
fn postorder(parent: &[u32]) -> Vec<u32> {
    let n = parent.len();
    let above = |j: usize| (parent[j] as usize).min(n);
    let mut sizes = vec![1; n + 1];
    (0..n).for_each(|j| sizes[above(j)] += sizes[j]);
    // For each vertex, the end of the places that its children have not taken yet.
    let (mut free_end, mut order) = (vec![n; n + 1], vec![0; n]);
    for j in (0..n).rev() {
        free_end[j] = free_end[above(j)] - 1;
        order[free_end[j]] = j as u32;
        free_end[above(j)] -= sizes[j];
    }
    order
}
