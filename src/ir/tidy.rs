//! Drops the blocks that nothing reaches, and joins those that always run one after the other.

use super::code::{Block, BlockId, Exit, Function};
use super::statements::StatementStart;

impl Function {
    pub fn tidied(self) -> Function {
        tidy(self)
    }
}

fn tidy(mut function: Function) -> Function {
    let mut predecessors = vec![0u32; function.blocks.len()];
    for id in reverse_postorder(&function) {
        function.block(id).exit.successors().for_each(|next| predecessors[next.index()] += 1);
    }
    let emptied = |block: &mut Block| {
        std::mem::replace(
            block,
            Block {
                instrs: Vec::new(),
                spans: Vec::new(),
                starts: Vec::new(),
                changes: false,
                exit: Exit::Unreachable,
                exit_span: block.exit_span,
            },
        )
    };
    for id in reverse_postorder(&function) {
        while let Exit::Jump(next) = function.block(id).exit
            && predecessors[next.index()] == 1
        {
            let tail = emptied(&mut function.blocks[next.index()]);
            let block = &mut function.blocks[id.index()];
            let offset = block.instrs.len() as u32;
            block
                .starts
                .extend(tail.starts.iter().map(|&start| StatementStart { index: offset + start.index, ..start }));
            block.instrs.extend(tail.instrs);
            block.spans.extend(tail.spans);
            (block.exit, block.exit_span) = (tail.exit, tail.exit_span);
        }
    }

    let order = reverse_postorder(&function);
    let mut renumbered = vec![BlockId::default(); function.blocks.len()];
    order.iter().enumerate().for_each(|(position, id)| renumbered[id.index()] = BlockId::new(position));
    function.blocks = order.iter().map(|id| emptied(&mut function.blocks[id.index()])).collect();
    for block in &mut function.blocks {
        match &mut block.exit {
            Exit::Jump(next) => *next = renumbered[next.index()],
            Exit::Branch { then, otherwise, .. } => {
                (*then, *otherwise) = (renumbered[then.index()], renumbered[otherwise.index()])
            }
            _ => {}
        }
    }
    function
}

/// The reachable blocks, in an order where only loops jump backwards and `then` comes before `otherwise`.
fn reverse_postorder(function: &Function) -> Vec<BlockId> {
    let mut seen = vec![false; function.blocks.len()];
    let (mut order, mut path) = (Vec::new(), vec![BlockId::default()]);
    seen[0] = true;
    while let Some(&id) = path.last() {
        match function.block(id).exit.successors().filter(|next| !seen[next.index()]).last() {
            Some(next) => {
                seen[next.index()] = true;
                path.push(next);
            }
            None => order.extend(path.pop()),
        }
    }
    order.reverse();
    order
}
