//! The sizes of generated clients, in words and as a table.

use std::cmp::Reverse;

use crate::base::diagnostic::{count, list};
use crate::front::lower::Calls;
use crate::refine::sizes::Size;

const MOST_ROWS: usize = 5;
/// More values than this are only counted in a table.
const MOST_VALUES: usize = 6;

/// Some sizes, with a row for each number of processes and set of values.
pub struct SizeTable {
    /// The first row is its heading.
    pub cells: Vec<Vec<String>>,
    /// How many sizes had no room in it.
    pub left_out: usize,
}

impl SizeTable {
    pub fn new(sizes: &[&Size], uses_values: bool) -> SizeTable {
        let values = |size: &Size| if uses_values { size.client.values.clone() } else { Vec::new() };
        let mut sizes = sizes.to_vec();
        sizes.sort_by_key(|size| {
            let is_uneven = matches!(size.client.calls, Calls::PerProcess(_));
            let calls = Reverse(size.client.calls_of_each());
            (size.client.procs, Reverse(values(size).len()), values(size), size.is_endless(), is_uneven, calls)
        });
        let is_alike =
            |one: &&Size, other: &&Size| one.client.procs == other.client.procs && values(one) == values(other);
        let mut rows = Vec::from_iter(sizes.chunk_by(is_alike));

        // The number of processes that has the most rows gives up the one with the fewest values.
        let mut left_out = 0;
        while rows.len() > MOST_ROWS {
            let crowd = |at: &usize| rows.iter().filter(|row| row[0].client.procs == rows[*at][0].client.procs).count();
            let last = (0..rows.len()).max_by_key(crowd).expect("there are rows");
            left_out += rows.remove(last).len();
        }

        let mut cells = vec![Vec::from(["processes", "calls", "values"].map(String::from))];
        for row in rows {
            let calls = Vec::from_iter(row.iter().map(|size| calls_cell(size)));
            cells.push(vec![row[0].client.procs.to_string(), calls.join("; "), values_cell(&row[0].client.values)]);
        }
        if !uses_values {
            cells.iter_mut().for_each(|row| row.truncate(2));
        }
        SizeTable { cells, left_out }
    }
}

/// The sizes that no other one goes beyond.
pub fn largest(sizes: &[Size]) -> Vec<&Size> {
    let is_outdone = |size: &Size| sizes.iter().any(|other| other.includes(size) && !size.includes(other));
    sizes.iter().filter(|size| !is_outdone(size)).collect()
}

/// `2 processes with up to 3 calls each, over the values 0 and 1`.
pub fn sentence(size: &Size, uses_values: bool) -> String {
    let calls = match &size.client.calls {
        Calls::Each(calls) => format!("up to {} each", count(*calls, "call")),
        Calls::PerProcess(calls) => format!("up to {} calls", list(&words(calls), "and")),
        Calls::Any => "any number of calls".into(),
    };
    let mut text = format!("{} with {calls}", count(size.client.procs, "process"));
    if uses_values {
        let noun = if size.client.values.len() == 1 { "value" } else { "values" };
        text += &format!(", over the {noun} {}", list(&words(&size.client.values), "and"));
    }
    text + &size
        .nodes
        .map_or(String::new(), |nodes| format!(", as far as at most {} can be reached", count(nodes, "node")))
}

/// `up to 2 processes × 3 calls, 2 values`.
pub fn brief(size: &Size, uses_values: bool) -> String {
    let bound = if size.is_endless() { "" } else { "up to " };
    format!("{bound}{}", dimensions(size, uses_values))
}

/// `2 processes × 3 calls, 2 values`.
pub fn dimensions(size: &Size, uses_values: bool) -> String {
    let processes = count(size.client.procs, "process");
    let mut text = match &size.client.calls {
        Calls::Each(calls) => format!("{processes} × {}", count(*calls, "call")),
        Calls::PerProcess(calls) => format!("{} calls", words(calls).join(" + ")),
        Calls::Any => format!("{processes} × any number of calls"),
    };
    if uses_values {
        text += &format!(", {}", count(size.client.values.len(), "value"));
    }
    text + &size.nodes.map_or(String::new(), |nodes| format!(", up to {}", count(nodes, "node")))
}

/// `--procs 2 --calls 3,1 --values 0,1`.
pub fn flags(size: &Size, uses_values: bool) -> String {
    let mut text = format!("--procs {} --calls {}", size.client.procs, size.client.calls);
    if uses_values {
        // The comma keeps one value from being read as a count.
        let comma = if size.client.values.len() == 1 { "," } else { "" };
        text += &format!(" --values {}{comma}", words(&size.client.values).join(","));
    }
    text + &size.nodes.map_or(String::new(), |nodes| format!(" --nodes {nodes}"))
}

fn calls_cell(size: &Size) -> String {
    let calls = match &size.client.calls {
        Calls::Each(calls) => format!("up to {calls} each"),
        Calls::PerProcess(calls) => format!("up to {}", words(calls).join(" + ")),
        Calls::Any => "any number".into(),
    };
    calls + &size.nodes.map_or(String::new(), |nodes| format!(" (in runs with up to {})", count(nodes, "node")))
}

fn values_cell(values: &[i64]) -> String {
    if values.len() > MOST_VALUES { count(values.len(), "value") } else { words(values).join(", ") }
}

fn words(numbers: &[impl ToString]) -> Vec<String> {
    numbers.iter().map(ToString::to_string).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::front::lower::Client;
    use crate::report::text::table::table;
    use crate::search::machine::Interleaving;

    fn size(procs: usize, calls: Calls, values: &[i64], nodes: Option<usize>) -> Size {
        Size { client: Client { procs, calls, values: values.to_vec() }, nodes, interleaving: Interleaving::Any }
    }

    #[test]
    fn many_sizes_make_a_small_table_in_which_each_keeps_its_values_and_nodes() {
        let sizes = [
            size(2, Calls::Any, &[0, 1], Some(4)),
            size(2, Calls::PerProcess(vec![1, 8]), &[0, 1], None),
            size(2, Calls::PerProcess(vec![8, 1]), &[0, 1], None),
            size(2, Calls::Each(4), &[0, 1], None),
            size(2, Calls::Each(2), &[0, 1], None),
            size(2, Calls::Each(3), &[0, 1, 2], None),
            size(2, Calls::Each(6), &[1], None),
            size(3, Calls::Each(1), &[0, 1, 2], None),
            size(3, Calls::Each(2), &[0, 1], None),
            size(3, Calls::Each(3), &[1], None),
            size(4, Calls::Each(1), &[1], None),
        ];
        let SizeTable { cells, left_out } = SizeTable::new(&largest(&sizes), true);
        let rows = Vec::from_iter(cells.iter().map(|row| row.join(" | ")));
        let expected = [
            "processes | calls | values",
            "2 | up to 3 each | 0, 1, 2",
            "2 | up to 4 each; up to 8 + 1; up to 1 + 8; any number (in runs with up to 4 nodes) | 0, 1",
            "3 | up to 1 each | 0, 1, 2",
            "3 | up to 2 each | 0, 1",
            "4 | up to 1 each | 1",
        ];
        assert_eq!(rows, expected);
        assert_eq!(left_out, 2);
        assert!(table(&cells, "  ").lines().all(|line| line.len() <= 120));
    }

    #[test]
    fn flags_give_the_whole_size() {
        assert_eq!(flags(&size(2, Calls::Any, &[1], Some(4)), true), "--procs 2 --calls any --values 1, --nodes 4");
        assert_eq!(flags(&size(2, Calls::PerProcess(vec![5, 1]), &[0, 1], None), false), "--procs 2 --calls 5,1");
    }
}
