//! The walk over the decoding tree, planned once as a list of steps.

use super::Role;

/// The 2^`level` inputs from `first` on, and the code that they form.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub level: usize,
    pub first: usize,
}

impl Node {
    #[inline(always)]
    pub(super) fn size(self) -> usize {
        1 << self.level
    }
}

/// Evaluates `$body` with the level of a small `$node` as a constant. Most nodes are small, and their
/// loops and bounds checks would cost more than their arithmetic. Narrow vectors on x86 are a
/// fallback, not worth the code.
macro_rules! with_constant_level {
    ($simd:ty, $node:ident => $body:expr) => {
        with_constant_level!($simd, $node => $body; 1 2 3 4)
    };
    ($simd:ty, $node:ident => $body:expr; $($level:literal)*) => {
        match $node.level {
            $($level if const { <$simd as Simd>::u8s::LEN >= 32 || !cfg!(target_arch = "x86_64") } => {
                let $node = Node { level: $level, ..$node };
                $body
            })*
            _ => $body,
        }
    };
}
pub(super) use with_constant_level;

/// A step of successive cancellation.
#[derive(Debug, Clone, Copy)]
pub(super) enum Step {
    /// The LLRs of the left child, Arıkan's f.
    Left,
    /// The LLRs of the right child given the left child's bits, Arıkan's g.
    Right,
    /// The node's bits from its children's.
    Combine,
    /// Every input is frozen.
    Frozen,
    /// A single parity-check input.
    ParityCheck,
    /// Only the last input is not frozen, so the node repeats one bit.
    Repetition,
    /// No input is frozen. The next `skip` steps decode the node input by input, for a decoder
    /// that cannot decide it at once.
    RateOne { skip: usize },
    /// Only the first input is frozen, and `skip` is as for [`Step::RateOne`].
    SingleParity { skip: usize },
}

/// The steps that decode a code with these roles.
pub(super) fn plan(roles: &[Role]) -> Vec<(Step, Node)> {
    let mut steps = Vec::new();
    visit(roles, Node { level: roles.len().ilog2() as usize, first: 0 }, &mut steps);
    steps
}

fn visit(roles: &[Role], node: Node, steps: &mut Vec<(Step, Node)>) {
    let own = &roles[node.first..][..node.size()];
    let all = |roles: &[Role], role: Role| roles.iter().all(|&other| other == role);
    match own {
        _ if all(own, Role::Frozen) => return steps.push((Step::Frozen, node)),
        [Role::ParityCheck] => return steps.push((Step::ParityCheck, node)),
        [others @ .., Role::Information] if all(others, Role::Frozen) => {
            return steps.push((Step::Repetition, node));
        }
        _ => {}
    }
    let start = steps.len();
    let left = Node { level: node.level - 1, first: node.first };
    steps.push((Step::Left, node));
    visit(roles, left, steps);
    steps.push((Step::Right, node));
    visit(roles, Node { first: left.first + left.size(), ..left }, steps);
    steps.push((Step::Combine, node));

    let skip = steps.len() - start;
    if all(&own[1..], Role::Information) {
        match own[0] {
            Role::Information => steps.insert(start, (Step::RateOne { skip }, node)),
            Role::Frozen => steps.insert(start, (Step::SingleParity { skip }, node)),
            Role::ParityCheck => {}
        }
    }
}
