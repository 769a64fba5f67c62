use std::sync::{Arc, OnceLock};

use super::ParityCheck;
use super::circulants::Circulants;
use super::plan::Plan;
use super::triangulation::Triangulation;
use crate::{Error, Result};

/// Where in a codeword the message lies.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessagePositions {
    /// In the first k bits, as in the standards. If the other columns are dependent, or too dense
    /// to encode, it is as for [`Sparsest`](Self::Sparsest).
    #[default]
    First,
    /// Early in the word if that leaves a gap of at most 512 checks, and else wherever encoding is
    /// cheapest. This is quickest to plan, and was the only choice in release 0.1.0.
    Sparsest,
    /// Message bit i at the i-th of these places, counted from 0.
    Given(Vec<usize>),
}

/// The words that a [`ParityCheck`] matrix accepts, and where in them the message lies.
///
/// The matrix may have any rank. Encoding costs two passes over its ones and a dense product of the
/// size of the *gap*, the checks that no ordering makes triangular. Clones share their tables.
#[derive(Debug, Clone)]
pub struct Code(pub(super) Arc<Parts>);

#[derive(Debug)]
pub(super) struct Parts {
    pub matrix: ParityCheck,
    /// For a subcode, the matrix with the further checks that only the encoder knows.
    subcode: Option<ParityCheck>,
    pub plan: Plan,
    circulants: OnceLock<Option<Circulants>>,
}

impl Parts {
    fn new(matrix: ParityCheck, subcode: Option<ParityCheck>, plan: Plan) -> Self {
        Self { matrix, subcode, plan, circulants: OnceLock::new() }
    }

    /// The base matrix, if the code is quasi-cyclic and its message comes first.
    pub(super) fn circulants(&self) -> Option<&Circulants> {
        let find = || Circulants::of(&self.matrix).filter(|_| is_first(&self.plan));
        self.circulants.get_or_init(find).as_ref()
    }

    /// The matrix that the plan solves.
    pub(super) fn encoding_matrix(&self) -> &ParityCheck {
        self.subcode.as_ref().unwrap_or(&self.matrix)
    }
}

impl Code {
    /// The most checks in the gap. A (3,6)-regular code has about N/50.
    pub const MAX_GAP: usize = 8192;

    /// Plans the encoding of a matrix, with the message [first](MessagePositions::First) whenever
    /// the matrix allows.
    ///
    /// # Errors
    /// If the rank leaves no message, or the gap is above [`MAX_GAP`](Self::MAX_GAP).
    pub fn new(matrix: ParityCheck) -> Result<Self> {
        Self::with_positions(matrix, &MessagePositions::First)
    }

    /// Plans the encoding of a matrix, with the message at these positions.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and if given positions are not k distinct places that fix the
    /// rest of the word.
    pub fn with_positions(matrix: ParityCheck, positions: &MessagePositions) -> Result<Self> {
        let plan = match positions {
            MessagePositions::First => message_first(&matrix)?,
            MessagePositions::Sparsest => Plan::sparsest(&matrix)?,
            MessagePositions::Given(places) => message_at(&matrix, places)?,
        };
        let plan = with_room(plan, &matrix)?;
        Ok(Self(Arc::new(Parts::new(matrix, None, plan))))
    }

    /// The words of a matrix that also satisfy some further `checks`, each a list of columns. The
    /// decoder ignores those, so they may be dense.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and if a column is outside the matrix.
    pub fn subcode(matrix: ParityCheck, checks: &[Vec<usize>]) -> Result<Self> {
        let own = matrix.rows().map(|row| row.iter().map(|&bit| bit as usize).collect());
        let subcode = ParityCheck::from_rows(matrix.length(), own.chain(checks.iter().cloned()))?;
        let plan = with_room(message_first(&subcode)?, &subcode)?;
        Ok(Self(Arc::new(Parts::new(matrix, Some(subcode), plan))))
    }

    /// The bits in a message: the length less the matrix's rank.
    pub fn k(&self) -> usize {
        self.0.plan.message.len()
    }

    /// The bits in a codeword.
    pub fn n(&self) -> usize {
        self.0.matrix.length()
    }

    /// The true rate, k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// The matrix.
    pub fn matrix(&self) -> &ParityCheck {
        &self.0.matrix
    }

    /// The place in a codeword of each bit of the message.
    pub fn message_positions(&self) -> &[u32] {
        &self.0.plan.message
    }

    /// Whether a codeword starts with its message.
    pub fn has_message_first(&self) -> bool {
        is_first(&self.0.plan)
    }
}

fn with_room(plan: Plan, matrix: &ParityCheck) -> Result<Plan> {
    if plan.message.is_empty() {
        let allowed = "less than the length, so that there is room for a message";
        return Err(Error::invalid("rank", matrix.length(), allowed));
    }
    Ok(plan)
}

fn is_first(plan: &Plan) -> bool {
    plan.message.iter().zip(0..).all(|(&place, index)| place == index)
}

fn message_first(matrix: &ParityCheck) -> Result<Plan> {
    let sparsest = Plan::sparsest(matrix)?;
    if is_first(&sparsest) {
        return Ok(sparsest);
    }
    let first = Triangulation::new(matrix, 0..sparsest.message.len() as u32);
    Ok(Plan::new(matrix, first).ok().filter(is_first).unwrap_or(sparsest))
}

fn message_at(matrix: &ParityCheck, places: &[usize]) -> Result<Plan> {
    let mut unused = vec![true; matrix.length()];
    for &place in places {
        if !unused.get_mut(place).is_some_and(std::mem::take) {
            let allowed = format_args!("distinct places below {}", matrix.length());
            let value = format_args!("[…, {place}, …]");
            return Err(Error::invalid("message_positions", value, allowed));
        }
    }
    let given = places.iter().map(|&place| place as u32);
    let plan = Plan::new(matrix, Triangulation::new(matrix, given.clone()))?;
    if !given.eq(plan.message.iter().copied()) {
        let k = plan.message.len();
        let allowed = format_args!("k = {k} places whose bits fix the rest of the word");
        let value = format_args!("these {} places", places.len());
        return Err(Error::invalid("message_positions", value, allowed));
    }
    Ok(plan)
}
