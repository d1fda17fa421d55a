//! Finds a cycle with a wanted edge in a graph that a cluster holds, by trimming the graph to such cycles.
//!
//! A node is a state with a *lane*, which follows one process through the sorting of the others. Two steps alternate
//! until nothing changes: keep only what can be reached from a wanted edge, and drop the nodes that nothing leads to.
//! No node of such a cycle is ever dropped. And each node that is left at the end was reached from a wanted edge that
//! starts at another, so going back from any of them comes round through one. This is "one way catch them young"
//! (Fisler, Fraer, Kamhi, Vardi and Yang, 2001), which Černá and Pelánek (2003) spread over a cluster.

use rustc_hash::FxHashSet;

use crate::base::budget::{Budget, Limit};
use crate::search::cluster::{Backlog, Cluster, Mail};
use crate::search::explore::edges::EdgeId;
use crate::search::explore::{Address, Shard, Subgraph};
use crate::search::machine::Label;

/// The nodes that a process goes on from in one round.
const ROUND_NODES: usize = 1 << 14;

/// What an edge does to a lane: `None` if it may not be taken there.
pub type Course<'a> = dyn Fn(&Label, usize) -> Option<Passage> + 'a;

#[derive(Clone, Copy)]
pub struct Passage {
    pub lane: u32,
    pub is_wanted: bool,
}

#[derive(Clone, Copy)]
pub struct Trimmer<'a> {
    pub shard: &'a Shard,
    pub cluster: &'a Cluster,
    pub budget: &'a Budget,
}

/// The nodes of this process that may still lie on a cycle.
struct Core<'a> {
    trimmer: Trimmer<'a>,
    lanes: usize,
    /// What the course does, for each label and lane.
    passages: Vec<Option<Passage>>,
    is_kept: Vec<bool>,
}

/// The edge by which a node was reached, with the lane that it came from.
#[derive(Clone, Copy)]
struct Arrival {
    edge: Address,
    lane: u32,
}

impl Trimmer<'_> {
    /// For each state here, whether it lies on a cycle of this course with one lane, or after one.
    pub fn after_cycles(self, course: &Course) -> Result<Vec<bool>, Limit> {
        let mut core = Core::new(self, 1, course, vec![true; self.shard.state_count()]);
        core.drop_unreached()?;
        Ok(core.is_kept)
    }

    /// A cycle with a wanted edge among the `candidates` for states, together with a way to it.
    pub fn lasso(self, candidates: &[bool], lanes: usize, course: &Course) -> Result<Option<Subgraph>, Limit> {
        let is_kept = candidates.iter().flat_map(|&is_candidate| std::iter::repeat_n(is_candidate, lanes)).collect();
        let mut core = Core::new(self, lanes, course, is_kept);
        let mut size = core.size()?;
        while size > 0 {
            let arrivals = core.keep_after_wanted()?;
            core.drop_unreached()?;
            let before = std::mem::replace(&mut size, core.size()?);
            if size == before {
                return core.go_back(&arrivals).map(Some);
            }
        }
        Ok(None)
    }
}

impl<'a> Core<'a> {
    fn new(trimmer: Trimmer<'a>, lanes: usize, course: &Course, is_kept: Vec<bool>) -> Core<'a> {
        let labels = trimmer.shard.graph.labels.iter();
        let passages = labels.flat_map(|label| (0..lanes).map(move |lane| course(label, lane))).collect();
        Core { trimmer, lanes, passages, is_kept }
    }

    fn kept(&self) -> Vec<usize> {
        (0..self.is_kept.len()).filter(|&node| self.is_kept[node]).collect()
    }

    fn size(&self) -> Result<usize, Limit> {
        Ok(self.trimmer.cluster.sum([self.is_kept.iter().filter(|&&is_kept| is_kept).count()])?[0])
    }

    fn drop_unreached(&mut self) -> Result<(), Limit> {
        let mut entries = vec![0u32; self.is_kept.len()];
        self.spread(self.kept(), false, |node, _| {
            entries[node] += 1;
            false
        })?;
        let unreached = Vec::from_iter(self.kept().into_iter().filter(|&node| entries[node] == 0));
        self.spread(unreached, false, |node, _| {
            entries[node] -= 1;
            entries[node] == 0
        })?;
        self.is_kept = entries.into_iter().map(|count| count > 0).collect();
        Ok(())
    }

    fn keep_after_wanted(&mut self) -> Result<Vec<Option<Arrival>>, Limit> {
        self.trimmer.budget.reserve(self.is_kept.len() * size_of::<Option<Arrival>>())?;
        let mut arrivals = vec![None; self.is_kept.len()];
        self.spread(self.kept(), true, |node, arrival| {
            arrivals[node].get_or_insert(arrival);
            false
        })?;
        let reached = Vec::from_iter((0..arrivals.len()).filter(|&node| arrivals[node].is_some()));
        self.spread(reached, false, |node, arrival| {
            let is_new = arrivals[node].is_none();
            arrivals[node].get_or_insert(arrival);
            is_new
        })?;
        self.is_kept = arrivals.iter().map(Option::is_some).collect();
        Ok(arrivals)
    }

    /// Goes along the edges of some nodes. `arrive` is shown each that leads to a kept node here, and tells whether to go
    /// on from that.
    fn spread(
        &self,
        nodes: Vec<usize>,
        only_wanted: bool,
        mut arrive: impl FnMut(usize, Arrival) -> bool,
    ) -> Result<(), Limit> {
        let Trimmer { cluster, budget, .. } = self.trimmer;
        let mut waiting = Backlog::new(nodes);
        while let left @ 1.. = cluster.sum([waiting.len()])?[0] {
            budget.report("looking for cycles", left as u64, "node");
            budget.check()?;
            let mail = self.departures(&waiting.take(ROUND_NODES), only_wanted);
            for (rank, message) in (0..).zip(cluster.exchange(mail)?) {
                for &[state, lanes, edge] in message.as_chunks().0 {
                    let (from, to) = (lanes / self.lanes as u32, lanes as usize % self.lanes);
                    let node = state as usize * self.lanes + to;
                    if self.is_kept[node] && arrive(node, Arrival { edge: Address { rank, number: edge }, lane: from })
                    {
                        waiting.push(node);
                    }
                }
            }
        }
        Ok(())
    }

    fn departures(&self, nodes: &[usize], only_wanted: bool) -> Mail {
        let (shard, mut mail) = (self.trimmer.shard, self.trimmer.cluster.blank_mail());
        for (state, lane) in nodes.iter().map(|node| (node / self.lanes, node % self.lanes)) {
            for edge in shard.edges(state as u32) {
                let passage = self.passages[shard.graph.edges.label(edge) as usize * self.lanes + lane];
                if let Some(passage) = passage.filter(|it| it.is_wanted || !only_wanted) {
                    let (target, lanes) = (shard.target(edge), lane * self.lanes + passage.lane as usize);
                    mail[usize::from(target.rank)].extend([target.number, lanes as u32, edge.0]);
                }
            }
        }
        mail
    }

    /// Follows the arrivals backwards from the first node that is left, until they come round.
    fn go_back(&self, arrivals: &[Option<Arrival>]) -> Result<Subgraph, Limit> {
        let Trimmer { shard, cluster, .. } = self.trimmer;
        let first = self.is_kept.iter().position(|&is_kept| is_kept);
        let own = first.map(|node| [cluster.rank, node / self.lanes, node % self.lanes].map(|it| it as u32));
        let told = cluster.gather(own.into_iter().flatten().collect())?.concat();
        let mut node = (Address { rank: told[0] as u16, number: told[1] }, told[2]);
        let (mut excerpt, mut seen) = (Subgraph::default(), FxHashSet::default());
        while seen.insert(node) {
            let is_own = usize::from(node.0.rank) == cluster.rank;
            let arrival = is_own.then(|| arrivals[node.0.number as usize * self.lanes + node.1 as usize]).flatten();
            let own = arrival.map(|Arrival { edge, lane }| [edge.rank.into(), edge.number, lane]);
            let told = cluster.gather(own.into_iter().flatten().collect())?.concat();
            let edge = (told[0] as usize == cluster.rank).then_some(EdgeId(told[1]));
            node = (excerpt.add(edge.as_slice(), shard, cluster)?[0], told[2]);
        }
        excerpt.add_way_to(node.0, shard, cluster)?;
        Ok(excerpt)
    }
}
