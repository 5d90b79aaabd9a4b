/// The cases that share a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Whole,
    Pieces,
    Unnamed,
    FaultFromBoot,
    FaultMidRun,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Right,
    /// Working firmware is accused, a screen is wrong, or a fault is blamed on something else.
    Wrong,
    Refused,
    /// The diagnosis has the right rule, and no pins or too many.
    Vague,
    /// A fault gets no diagnosis.
    Silent,
}

/// How lcdtrace did on one capture.
pub struct Judgement {
    pub outcome: Outcome,
    /// Failures of one kind are counted together.
    pub kind: String,
    pub detail: String,
}

impl Judgement {
    pub fn new(outcome: Outcome, kind: impl Into<String>, detail: impl Into<String>) -> Self {
        Self {
            outcome,
            kind: kind.into(),
            detail: detail.into(),
        }
    }

    pub fn right() -> Self {
        Self::new(Outcome::Right, "", "")
    }
}

pub struct Case {
    pub group: Group,
    pub name: String,
    pub judgement: Judgement,
}
