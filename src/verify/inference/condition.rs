//! A Boolean formula over the candidates for marks, and what it says of a set of marks that is only partly chosen.

use crate::base::numbering::Numbering;
use crate::ir::id;

id!(
    /// A gate has this number in its condition.
    GateId
);

/// A condition is a circuit that tells of each set of marks whether it is right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    /// The operands of a gate come before it, and the last gate is the whole.
    gates: Vec<Gate>,
}

/// A gate is one node of a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    /// The gate has this value, whichever marks are written.
    Constant(bool),
    /// The gate is `then` if the candidate `mark` is written, and `otherwise` if not.
    If { mark: usize, then: GateId, otherwise: GateId },
    /// The gate is true if one of its operands is.
    Either(GateId, GateId),
    /// The gate is true if both of its operands are.
    Both(GateId, GateId),
}

/// A choice is what a search has decided about one candidate.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum MarkChoice {
    /// The search may still write the mark or leave it out.
    Open,
    /// The mark is in the set.
    Written,
    /// The mark is ruled out.
    Omitted,
}

/// The truth of a gate is its value while some marks are still open.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Truth {
    /// The gate is false even if each open mark may be there in some places and not in others.
    Hopeless,
    /// The gate is false with no open mark written, but writing some might make it true.
    False,
    /// The gate is true with no open mark written.
    True,
}

/// A circuit is a condition in the making, which shares equal gates and folds constants.
pub(super) struct Circuit(Numbering<Gate>);

impl GateId {
    /// Every circuit has the constant `false` at this gate.
    pub const FALSE: GateId = GateId(0);
    /// Every circuit has the constant `true` at this gate.
    pub const TRUE: GateId = GateId(1);
}

impl Circuit {
    /// Makes a circuit that has only the two constants.
    pub fn new() -> Circuit {
        let mut gates = Numbering::default();
        gates.number(Gate::Constant(false));
        gates.number(Gate::Constant(true));
        Circuit(gates)
    }

    /// Gives a gate with the same value as `gate`, which is added only if the circuit has none.
    pub fn gate(&mut self, gate: Gate) -> GateId {
        match gate {
            Gate::If { then, otherwise, .. } if then == otherwise => then,
            Gate::Either(GateId::FALSE, other) | Gate::Either(other, GateId::FALSE) => other,
            Gate::Both(GateId::TRUE, other) | Gate::Both(other, GateId::TRUE) => other,
            Gate::Either(GateId::TRUE, _) | Gate::Either(_, GateId::TRUE) => GateId::TRUE,
            Gate::Both(GateId::FALSE, _) | Gate::Both(_, GateId::FALSE) => GateId::FALSE,
            gate => GateId(self.0.number(gate)),
        }
    }

    /// Makes the condition whose value is that of the gate `whole`.
    pub fn into_condition(self, whole: GateId) -> Condition {
        Condition { gates: (0..=whole.0).map(|gate| self.0[gate]).collect() }
    }
}

impl Condition {
    /// Tells whether a set of marks meets the condition. `marks` says of each candidate whether it is written.
    pub fn holds(&self, marks: &[bool]) -> bool {
        let choice = |&is_written: &bool| if is_written { MarkChoice::Written } else { MarkChoice::Omitted };
        let choices: Vec<_> = marks.iter().map(choice).collect();
        self.truths(&choices).last() == Some(&Truth::True)
    }

    /// Tells whether any gate of the condition tests a candidate.
    pub fn mentions(&self, candidate: usize) -> bool {
        self.gates.iter().any(|gate| matches!(*gate, Gate::If { mark, .. } if mark == candidate))
    }

    /// Counts the gates of the condition.
    pub(super) fn size(&self) -> usize {
        self.gates.len()
    }

    /// Gives the truth of every gate under some choices. The last is that of the whole condition.
    pub(super) fn truths(&self, choices: &[MarkChoice]) -> Vec<Truth> {
        let mut truths: Vec<Truth> = Vec::with_capacity(self.gates.len());
        for &gate in &self.gates {
            let of = |gate: GateId| truths[gate.index()];
            let truth = match gate {
                Gate::Constant(true) => Truth::True,
                Gate::Constant(false) => Truth::Hopeless,
                Gate::If { mark, then, otherwise } => match choices[mark] {
                    MarkChoice::Written => of(then),
                    MarkChoice::Omitted => of(otherwise),
                    MarkChoice::Open => {
                        // Writing the mark later can give hope, but does not make the gate true now.
                        let if_written = of(then).min(Truth::False);
                        of(otherwise).max(if_written)
                    }
                },
                Gate::Either(one, other) => of(one).max(of(other)),
                Gate::Both(one, other) => of(one).min(of(other)),
            };
            truths.push(truth);
        }
        truths
    }

    /// Lists the *remedies* of a condition that is false: open marks of which every larger set that meets it has at
    /// least one. The walk enters only gates that are false and must become true.
    pub(super) fn remedies(&self, truths: &[Truth], choices: &[MarkChoice]) -> Vec<usize> {
        let of = |gate: GateId| truths[gate.index()];
        let mut remedies = Vec::new();
        let mut is_entered = vec![false; truths.len()];
        let mut waiting = vec![GateId::new(truths.len() - 1)];
        while let Some(gate) = waiting.pop() {
            if of(gate) != Truth::False || is_entered[gate.index()] {
                continue;
            }
            is_entered[gate.index()] = true;
            match self.gates[gate.index()] {
                Gate::Constant(_) => {}
                Gate::If { mark, then, .. } if choices[mark] == MarkChoice::Written => waiting.push(then),
                Gate::If { mark, then, otherwise } => {
                    if choices[mark] == MarkChoice::Open && of(then) != Truth::Hopeless {
                        remedies.push(mark);
                    }
                    waiting.push(otherwise);
                }
                Gate::Either(one, other) => waiting.extend([one, other]),
                Gate::Both(one, other) => waiting.push(if of(one) == Truth::False { one } else { other }),
            }
        }
        remedies.sort_unstable();
        remedies.dedup();
        remedies
    }
}
