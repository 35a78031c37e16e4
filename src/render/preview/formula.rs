//! Booleans as the shader does them: unions and intersections of leaves, some of them negated.
//!
//! A difference is an intersection with negated cutters, and negation is pushed down to the leaves.
//! Groups of one kind merge, so `a - (b + c) - d` is one intersection of four. A leaf that lies
//! outside the region where it could matter is dropped, and a deep tree is made shallow.

use crate::csg::{Boolean, Bounds};

use super::terms::{Content, TermId, Terms};

/// Groups nest this deep before it pays to rearrange them.
const SHALLOW: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Join {
    Any,
    All,
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub body: Body,
    /// Outside these, the formula has the value `outside`, or its value does not matter.
    pub bounds: Bounds,
    pub outside: bool,
    /// The groups on the longest way down.
    pub depth: u32,
    leaves: u64,
}

#[derive(Clone, Debug)]
pub enum Body {
    /// With the number that [`Leaves::add`] gave it.
    Leaf(u32),
    Group(Join, Vec<Formula>),
}

/// Takes the leaves of formulas, in the order of the model.
pub trait Leaves {
    /// Only the part within `region` matters. It is widened for a leaf that is drawn larger than it is.
    fn add(&mut self, leaf: TermId, negated: bool, region: &mut Bounds) -> u32;
}

impl Join {
    /// The value of a member that makes no difference to its group.
    pub fn neutral(self) -> bool {
        self == Self::All
    }
}

impl Formula {
    /// `None` for a solid that is known to be empty.
    pub fn of(terms: &Terms, id: TermId, leaves: &mut impl Leaves) -> Option<Self> {
        let mut members = Vec::new();
        gather(terms, id, false, terms[id].bounds, Join::Any, &mut members, leaves);
        Self::group(Join::Any, members).map(Self::balanced)
    }

    /// `None` if there are no members.
    fn group(join: Join, members: Vec<Self>) -> Option<Self> {
        let is_same = |member: &Self| matches!(member.body, Body::Group(inner, _) if inner == join);
        let mut members = if members.iter().any(is_same) {
            members.into_iter().flat_map(|member| member.members(join)).collect()
        } else {
            members
        };
        if members.len() < 2 {
            return members.pop();
        }
        let deciding = members.iter().filter(|member| member.outside != join.neutral()).map(|member| member.bounds);
        let (bounds, outside) = match deciding.reduce(Bounds::intersection) {
            Some(bounds) => (bounds, !join.neutral()),
            None => (members.iter().fold(Bounds::EMPTY, |all, member| all.union(member.bounds)), join.neutral()),
        };
        let depth = 1 + members.iter().map(|member| member.depth).max().unwrap_or(0);
        let leaves = members.iter().map(|member| member.leaves).sum();
        Some(Self { body: Body::Group(join, members), bounds, outside, depth, leaves })
    }

    /// The formula as the members of a group of the given kind.
    fn members(self, join: Join) -> Vec<Self> {
        match self.body {
            Body::Group(own, members) if own == join => members,
            _ => vec![self],
        }
    }

    /// The formula as the members of a union.
    pub fn alternatives(&self) -> &[Self] {
        match &self.body {
            Body::Group(Join::Any, members) => members,
            _ => std::slice::from_ref(self),
        }
    }

    /// The same solid at a depth that grows only with the logarithm of its size, since the shader
    /// keeps a record for every group that it is in.
    ///
    /// The way down through the largest members is a list of steps, each of which adds to the solid
    /// or restricts it. [`compose`] makes that list shallow, and the other members are at most half
    /// as large as their group.
    fn balanced(self) -> Self {
        let mut steps = Vec::new();
        let mut core = self;
        while core.depth > SHALLOW {
            let Body::Group(join, mut members) = core.body else { unreachable!("a leaf has no depth") };
            let largest = (0..members.len()).max_by_key(|&index| members[index].leaves).unwrap_or(0);
            core = members.remove(largest);
            steps.push((join, members.into_iter().map(Self::balanced).collect()));
        }
        if steps.is_empty() {
            return core;
        }
        steps.push((Join::Any, vec![core]));
        steps.reverse();
        compose(&steps).expect("the first step adds something")
    }
}

/// What is left when the steps are applied in order to nothing: whatever each run of steps adds,
/// restricted by all that come after it.
fn compose(steps: &[(Join, Vec<Formula>)]) -> Option<Formula> {
    if let [(join, members)] = steps {
        return Formula::group(Join::Any, members.clone()).filter(|_| *join == Join::Any);
    }
    let length = steps.len().div_ceil(4);
    let runs = steps.chunks(length).enumerate().filter_map(|(index, run)| {
        let later = steps[index * length + run.len()..].iter().filter(|(join, _)| *join == Join::All);
        let members = std::iter::once(compose(run)?).chain(later.flat_map(|(_, members)| members.iter().cloned()));
        Formula::group(Join::All, members.collect())
    });
    Formula::group(Join::Any, runs.collect())
}

/// Adds a term to the members of a group. Returns whether it decides that group all over `region`.
fn gather(
    terms: &Terms,
    id: TermId,
    negated: bool,
    region: Bounds,
    join: Join,
    members: &mut Vec<Formula>,
    leaves: &mut impl Leaves,
) -> bool {
    let mut region = region.intersection(terms[id].bounds);
    if region.is_empty() {
        return negated != join.neutral();
    }
    let (boolean, operands) = match &terms[id].content {
        Content::Boolean(boolean, operands) => (*boolean, operands),
        Content::Leaf(_) => {
            let body = Body::Leaf(leaves.add(id, negated, &mut region));
            members.push(Formula { body, bounds: region, outside: negated, depth: 0, leaves: 1 });
            return false;
        }
    };
    let own = if (boolean == Boolean::Union) == negated { Join::All } else { Join::Any };
    let mut gather_all = |members: &mut Vec<Formula>| {
        let is_cutter = |index: usize| boolean == Boolean::Difference && index > 0;
        let mut operands = operands.iter().enumerate();
        operands
            .any(|(index, &operand)| gather(terms, operand, negated != is_cutter(index), region, own, members, leaves))
    };
    if own == join {
        return gather_all(members);
    }
    // The two kinds are opposites: what decides the one makes no difference to the other.
    let mut inner = Vec::new();
    if gather_all(&mut inner) {
        return false;
    }
    Formula::group(own, inner).map(|group| members.push(group)).is_none()
}
