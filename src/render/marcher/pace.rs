//! Sizes batches so that each takes a short time. A picture can then be cancelled at once, and the
//! system does not take a slow GPU for a hung one, as Windows does after two seconds.

use std::time::Duration;

use crate::render::layout::BATCH_BLOCKS;

const BATCH_TIME: Duration = Duration::from_millis(50);

/// The blocks of the first batch, for which nothing has been measured.
const FIRST: usize = 64;
const LEAST: usize = 4;

/// A batch is at most so many times the last one. A batch of blocks that are all that much harder
/// than those before it still ends well within the system's patience.
const GROWTH: usize = 4;

/// The blocks in the next batch.
pub struct Pace(usize);

impl Default for Pace {
    fn default() -> Self {
        Self(FIRST)
    }
}

impl Pace {
    pub fn next(&self, left: usize) -> usize {
        self.0.min(left)
    }

    pub fn note(&mut self, blocks: usize, took: Duration) {
        let fitting = blocks as f64 * BATCH_TIME.div_duration_f64(took);
        self.0 = (fitting as usize).min(blocks * GROWTH).clamp(LEAST, BATCH_BLOCKS as usize);
    }
}

/// Short runs of blocks, in an order of which any stretch is a fair sample of the picture. One batch
/// then tells what the next will cost, and the threads of a software driver get equal shares.
pub fn scattered(blocks: &[[u32; 2]]) -> Vec<[u32; 2]> {
    const RUN: usize = 4;
    let runs = blocks.len().div_ceil(RUN).next_power_of_two();
    let reversed = (0..runs).map(|run| run.reverse_bits().checked_shr(usize::BITS - runs.ilog2()).unwrap_or(0));
    reversed.filter_map(|run| blocks.chunks(RUN).nth(run)).flatten().copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_batch_is_long_even_when_blocks_turn_much_harder() {
        for (easy, hard) in [(1e-7, 2e-6), (1e-5, 2e-4), (1e-3, 2e-2)] {
            let mut pace = Pace::default();
            for batch in 0..20 {
                let blocks = pace.next(usize::MAX);
                let took = Duration::from_secs_f64(blocks as f64 * if batch < 10 { easy } else { hard });
                assert!(
                    took < Duration::from_millis(if batch == 10 { 1100 } else { 100 }),
                    "{took:?} for batch {batch}"
                );
                pace.note(blocks, took);
                assert!(pace.next(usize::MAX) <= blocks * GROWTH);
            }
        }
    }

    #[test]
    fn scattering_keeps_every_block_and_starts_all_over_the_picture() {
        for count in [0, 1, 5, 1000] {
            let blocks: Vec<_> = (0..count).map(|index| [index, 0]).collect();
            let mut order = scattered(&blocks);
            assert!(count < 1000 || (0..4).all(|quarter| order[..FIRST].iter().any(|block| block[0] / 250 == quarter)));
            order.sort_unstable();
            assert_eq!(order, blocks);
        }
    }
}
