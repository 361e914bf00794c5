//! Joins a branch that only sets a flag with the test of that flag, as an inlined `Option` leaves them.

use crate::port::form::{Block, Expr, Module, Op, Statement, Var};
use crate::port::idioms;
use crate::port::walk::{assigns, each_part_mut, each_statement, leaves};

/// An arm with more statements than this is not written twice.
const LONGEST_REPEATED: usize = 4;

/// If each path through the `if` at `at` decides the `if` after it, moves the arms of that one to the paths.
pub fn thread(module: &Module, block: &mut Block, at: usize) -> bool {
    let is_declaration = |statement: &&Statement| matches!(statement, Statement::Let(_, None));
    let next = at + 1 + block[at..].iter().skip(1).take_while(is_declaration).count();
    let (Statement::If(..), Some(Statement::If(test, then, otherwise))) = (&block[at], block.get(next)) else {
        return false;
    };
    let flag = if test.operands.is_empty() { test } else { &test.operands[0] };
    let Some(flag) = flag.uncast().variable().filter(|&own| module[own].name.is_empty()) else { return false };
    let mut threader = Threader { flag, test, arms: [otherwise, then], uses: [0; 2] };
    let mut joined = vec![block[at].clone()];
    let is_brief = |(arm, uses): (&Block, usize)| uses < 2 || size(arm) <= LONGEST_REPEATED && declares_nothing(arm);
    if threader.extend(&mut joined).is_none() || !threader.arms.into_iter().zip(threader.uses).all(is_brief) {
        return false;
    }
    block.remove(at);
    block.splice(next - 1..next, joined);
    true
}

struct Threader<'a> {
    flag: Var,
    test: &'a Expr,
    /// For when the test fails, and for when it holds.
    arms: [&'a Block; 2],
    uses: [usize; 2],
}

impl Threader<'_> {
    /// Adds the right arm to the end of each path through the block.
    fn extend(&mut self, block: &mut Block) -> Option<()> {
        if leaves(block) {
            return Some(());
        }
        let last_store = block.iter().rposition(|statement| assigns(std::slice::from_ref(statement), self.flag))?;
        match &mut block[last_store..] {
            [Statement::If(_, then, otherwise)] => self.extend(then).and(self.extend(otherwise)),
            [Statement::Assign(_, value), ..] if value.operands.is_empty() && value.variable().is_none() => {
                let mut test = self.test.clone();
                test.replace(self.flag, value);
                each_part_mut(&mut test, &mut idioms::simplify);
                let Op::Bool(holds) = test.op else { return None };
                self.uses[usize::from(holds)] += 1;
                block.extend_from_slice(self.arms[usize::from(holds)]);
                Some(())
            }
            _ => None,
        }
    }
}

fn size(block: &Block) -> usize {
    let mut count = 0;
    each_statement(block, &mut |_| count += 1);
    count
}

fn declares_nothing(block: &Block) -> bool {
    !crate::port::walk::any_statement(block, |statement| !statement.declared().is_empty())
}
