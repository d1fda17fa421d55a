//! Finds a cycle with a wanted edge in a graph that a cluster holds, by trimming the graph to such cycles.
//!
//! One machine finds the strongly connected components depth first, which would take a round for each edge here.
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
use crate::search::explore::{Shard, ShardAddress, Subgraph};
use crate::search::machine::Label;

/// A process goes on from up to this many nodes in one round.
const ROUND_NODES: usize = 1 << 14;

/// A rule says what an edge with a label does in a lane, and gives `None` if the edge may not be taken there.
pub type LaneRule<'a> = dyn Fn(&Label, usize) -> Option<Passage> + 'a;

/// A passage is what an edge does in a lane where it may be taken.
#[derive(Clone, Copy)]
pub struct Passage {
    /// The edge leads into this lane.
    pub lane: u32,
    /// A cycle counts only if one of its edges is wanted.
    pub is_wanted: bool,
}

/// A trimmer looks for cycles together with those of the other processes, which must all make the same calls.
#[derive(Clone, Copy)]
pub struct Trimmer<'a> {
    /// This process holds this part of the graph.
    pub shard: &'a Shard,
    /// The other processes of the cluster hold the rest.
    pub cluster: &'a Cluster,
    /// The trimmer polls this budget in every round.
    pub budget: &'a Budget,
}

/// A trimmed graph has the nodes of this process that may still lie on a cycle. The nodes of a state are numbered
/// together, in the order of their lanes.
struct TrimmedGraph<'a> {
    trimmer: Trimmer<'a>,
    lanes: usize,
    /// The rule gave this for each label and lane.
    passages: Vec<Option<Passage>>,
    is_kept: Vec<bool>,
}

/// A node was reached by this edge, from this lane.
#[derive(Clone, Copy)]
struct LaneArrival {
    edge: ShardAddress,
    lane: u32,
}

/// A search spreads along these of the edges that the rule allows.
#[derive(Clone, Copy, PartialEq)]
enum Along {
    AllEdges,
    WantedEdges,
}

impl Trimmer<'_> {
    /// Tells of each state of the shard whether it lies on a cycle, or after one, under a rule with one lane.
    pub fn after_cycles(self, rule: &LaneRule) -> Result<Vec<bool>, Limit> {
        let mut graph = TrimmedGraph::new(self, 1, rule, vec![true; self.shard.state_count()]);
        graph.drop_unreached()?;
        Ok(graph.is_kept)
    }

    /// Finds a cycle with a wanted edge among the states that are `candidates`, together with a path to it.
    pub fn lasso(self, candidates: &[bool], lanes: usize, rule: &LaneRule) -> Result<Option<Subgraph>, Limit> {
        let is_kept = candidates.iter().flat_map(|&is_candidate| std::iter::repeat_n(is_candidate, lanes)).collect();
        let mut graph = TrimmedGraph::new(self, lanes, rule, is_kept);
        let mut size = graph.size()?;
        while size > 0 {
            let arrivals = graph.keep_after_wanted()?;
            graph.drop_unreached()?;
            let trimmed_size = graph.size()?;
            if trimmed_size == size {
                return graph.go_back(&arrivals).map(Some);
            }
            size = trimmed_size;
        }
        Ok(None)
    }
}

impl<'a> TrimmedGraph<'a> {
    fn new(trimmer: Trimmer<'a>, lanes: usize, rule: &LaneRule, is_kept: Vec<bool>) -> TrimmedGraph<'a> {
        let labels = trimmer.shard.graph.labels.iter();
        let passages = labels.flat_map(|label| (0..lanes).map(move |lane| rule(label, lane))).collect();
        TrimmedGraph { trimmer, lanes, passages, is_kept }
    }

    fn kept(&self) -> Vec<usize> {
        (0..self.is_kept.len()).filter(|&node| self.is_kept[node]).collect()
    }

    /// Counts the nodes that are kept in the whole cluster.
    fn size(&self) -> Result<usize, Limit> {
        let own = self.is_kept.iter().filter(|&&is_kept| is_kept).count();
        let [size] = self.trimmer.cluster.sum([own])?;
        Ok(size)
    }

    /// Drops the nodes that no kept node leads to, until there are none.
    fn drop_unreached(&mut self) -> Result<(), Limit> {
        let mut in_degrees = vec![0u32; self.is_kept.len()];
        self.spread(self.kept(), Along::AllEdges, |node, _| {
            in_degrees[node] += 1;
            false
        })?;
        let mut unreached = self.kept();
        unreached.retain(|&node| in_degrees[node] == 0);
        self.spread(unreached, Along::AllEdges, |node, _| {
            in_degrees[node] -= 1;
            in_degrees[node] == 0
        })?;
        self.is_kept = in_degrees.into_iter().map(|degree| degree > 0).collect();
        Ok(())
    }

    /// Keeps only the nodes that can be reached from a wanted edge, and gives how each of them was first reached.
    fn keep_after_wanted(&mut self) -> Result<Vec<Option<LaneArrival>>, Limit> {
        self.trimmer.budget.reserve(self.is_kept.len() * size_of::<Option<LaneArrival>>())?;
        let mut arrivals = vec![None; self.is_kept.len()];
        self.spread(self.kept(), Along::WantedEdges, |node, arrival| {
            arrivals[node].get_or_insert(arrival);
            false
        })?;
        let reached = (0..arrivals.len()).filter(|&node| arrivals[node].is_some()).collect();
        self.spread(reached, Along::AllEdges, |node, arrival| {
            let is_new = arrivals[node].is_none();
            arrivals[node].get_or_insert(arrival);
            is_new
        })?;
        self.is_kept = arrivals.iter().map(Option::is_some).collect();
        Ok(arrivals)
    }

    /// Goes along the edges of some nodes. `arrive` is shown each edge that leads to a kept node of this process, and
    /// tells whether to go on from that node.
    fn spread(
        &self,
        nodes: Vec<usize>,
        along: Along,
        mut arrive: impl FnMut(usize, LaneArrival) -> bool,
    ) -> Result<(), Limit> {
        let Trimmer { cluster, budget, .. } = self.trimmer;
        let mut waiting = Backlog::new(nodes);
        loop {
            let [left] = cluster.sum([waiting.len()])?;
            if left == 0 {
                return Ok(());
            }
            budget.report("looking for cycles", left as u64, "node");
            budget.check()?;
            let mail = self.departures(&waiting.take(ROUND_NODES), along);
            for (rank, message) in (0..).zip(cluster.exchange(mail)?) {
                let (departures, _) = message.as_chunks();
                for &[state, both_lanes, edge] in departures {
                    let old_lane = both_lanes / self.lanes as u32;
                    let new_lane = both_lanes as usize % self.lanes;
                    let node = state as usize * self.lanes + new_lane;
                    let arrival = LaneArrival { edge: ShardAddress { rank, number: edge }, lane: old_lane };
                    if self.is_kept[node] && arrive(node, arrival) {
                        waiting.push(node);
                    }
                }
            }
        }
    }

    /// Writes to the owner of each edge's target: the target, the lanes before and after as one number, and the edge.
    fn departures(&self, nodes: &[usize], along: Along) -> Mail {
        let Trimmer { shard, cluster, .. } = self.trimmer;
        let mut mail = cluster.blank_mail();
        for &node in nodes {
            let state = node / self.lanes;
            let lane = node % self.lanes;
            for edge in shard.edges(state as u32) {
                let label = shard.graph.edges.label(edge) as usize;
                let Some(passage) = self.passages[label * self.lanes + lane] else { continue };
                if passage.is_wanted || along == Along::AllEdges {
                    let target = shard.target(edge);
                    let both_lanes = lane * self.lanes + passage.lane as usize;
                    mail[usize::from(target.rank)].extend([target.number, both_lanes as u32, edge.0]);
                }
            }
        }
        mail
    }

    /// Follows the arrivals backwards from the first node that is left, until they come round.
    fn go_back(&self, arrivals: &[Option<LaneArrival>]) -> Result<Subgraph, Limit> {
        let Trimmer { shard, cluster, .. } = self.trimmer;
        let first = self.is_kept.iter().position(|&is_kept| is_kept);
        let own_first = first.map(|node| {
            let state = ShardAddress { rank: cluster.rank as u16, number: (node / self.lanes) as u32 };
            (state, (node % self.lanes) as u32)
        });
        let (mut state, mut lane) = self.announce(own_first)?;
        let mut excerpt = Subgraph::default();
        let mut seen = FxHashSet::default();
        while seen.insert((state, lane)) {
            let node = state.number as usize * self.lanes + lane as usize;
            let own_arrival = if self.holds(state) { arrivals[node] } else { None };
            let (edge, earlier_lane) = self.announce(own_arrival.map(|arrival| (arrival.edge, arrival.lane)))?;
            let own_edge = self.holds(edge).then_some(EdgeId(edge.number));
            let sources = excerpt.add(own_edge.as_slice(), shard, cluster)?;
            state = sources[0];
            lane = earlier_lane;
        }
        excerpt.add_path_to(state, shard, cluster)?;
        Ok(excerpt)
    }

    fn holds(&self, address: ShardAddress) -> bool {
        usize::from(address.rank) == self.trimmer.cluster.rank
    }

    /// Makes an address and a lane known to every process. Those of the lowest rank that has any are taken.
    fn announce(&self, own: Option<(ShardAddress, u32)>) -> Result<(ShardAddress, u32), Limit> {
        let message = match own {
            Some((address, lane)) => vec![address.rank.into(), address.number, lane],
            None => Vec::new(),
        };
        let told = self.trimmer.cluster.gather(message)?.concat();
        let address = ShardAddress { rank: told[0] as u16, number: told[1] };
        Ok((address, told[2]))
    }
}
