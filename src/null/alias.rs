//! Walker's alias method, spending 32 random bits on a draw without losing precision.

use std::hint::select_unpredictable;

use fearless_simd::{Level, dispatch};
use rand::Rng;

use super::rng::{ReplicateRng, WORDS};

/// Draws an index in proportion to fixed weights.
#[derive(Debug, Clone)]
pub(super) struct Alias {
    /// A power of two of slots. The low bits hold the alias, and the high bits the leading bits
    /// of the chance of staying.
    slots: Box<[u32]>,
    /// The next 32 bits of that chance, read only when the leading bits tie.
    finer: Box<[u32]>,
}

impl Alias {
    /// The weights are not negative, and at least one is positive.
    pub(super) fn new(weights: &[f64]) -> Self {
        let size = weights.len().next_power_of_two();
        let total: f64 = weights.iter().sum();
        let mut mass: Vec<f64> = weights.iter().map(|w| w / total * size as f64).collect();
        mass.resize(size, 0.0);
        let mut alias: Vec<u32> = (0..size as u32).collect();
        let (mut light, mut heavy): (Vec<usize>, Vec<usize>) =
            (0..size).partition(|&slot| mass[slot] < 1.0);
        while let Some(&donor) = heavy.last()
            && let Some(slot) = light.pop()
        {
            alias[slot] = donor as u32;
            mass[donor] -= 1.0 - mass[slot];
            if mass[donor] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        let index_bits = size.ilog2();
        let stay = |slot: usize| (mass[slot] * 2f64.powi(64)) as u64;
        let leading = |slot: usize| (stay(slot) >> 32) as u32 >> index_bits << index_bits;
        Self {
            slots: (0..size).map(|slot| leading(slot) | alias[slot]).collect(),
            finer: (0..size)
                .map(|slot| (stay(slot) >> index_bits) as u32)
                .collect(),
        }
    }

    #[inline]
    pub(super) fn draw(&self, rng: &mut ReplicateRng) -> usize {
        self.pick(rng.next_u32(), rng)
    }

    /// The index that 32 random `bits` choose. Only a rare tie takes more from `rng`.
    #[inline]
    pub(super) fn pick(&self, bits: u32, rng: &mut ReplicateRng) -> usize {
        let mask = self.slots.len() as u32 - 1;
        let slot = bits & mask;
        let entry = self.slots[slot as usize];
        let stays = match (bits ^ entry) > mask {
            true => bits < entry,
            false => self.breaks_tie(slot, rng),
        };
        select_unpredictable(stays, slot, entry & mask) as usize
    }

    /// Draws `count` times, and adds 1 to the cell of each index drawn.
    #[inline]
    pub(super) fn add_cases(&self, count: usize, rng: &mut ReplicateRng, cases: &mut [f64]) {
        // Up to this many slots, the table and the cells fit in the second cache together.
        const CACHED: usize = 1 << 15;
        if self.slots.len() <= CACHED || count < cases.len() {
            return rng.deal(0..count, |_, bits, rng| cases[self.pick(bits, rng)] += 1.0);
        }
        // Counts of one byte stay in the cache, and carry into `cases` when they wrap.
        let mut low: Vec<u8> = vec![0; self.slots.len()];
        let mut picks: Vec<[u32; WORDS]> = Vec::new();
        // Fetching many entries before counting any keeps the table and the counts from driving
        // each other out of the cache.
        for done in (0..count).step_by(CACHED) {
            let drawn = CACHED.min(count - done);
            picks.clear();
            dispatch!(Level::new(), _ => for first in (0..drawn).step_by(WORDS) {
                picks.push(self.pick_many(WORDS.min(drawn - first), rng));
            });
            // The mask only spares the check of each index, and short loops unroll.
            let (mask, (chunks, rest)) = (
                low.len() - 1,
                picks.as_flattened()[..drawn].as_chunks::<8>(),
            );
            let low = &mut low[..=mask];
            let mut count = |&cell: &u32| {
                let own = &mut low[cell as usize & mask];
                *own = own.wrapping_add(1);
                if *own == 0 {
                    carry(&mut cases[cell as usize]);
                }
            };
            for chunk in chunks {
                chunk.iter().for_each(&mut count);
            }
            rest.iter().for_each(count);
        }
        cases
            .iter_mut()
            .zip(low)
            .for_each(|(cell, low)| *cell += f64::from(low));
    }

    /// As [`pick`](Self::pick) for `count` words. The entries are fetched in a loop of their own,
    /// so that their cache misses overlap.
    #[inline(always)]
    fn pick_many(&self, count: usize, rng: &mut ReplicateRng) -> [u32; WORDS] {
        let (words, mask) = (rng.words(count), self.slots.len() as u32 - 1);
        let (slots, mut entries) = (&self.slots[..=mask as usize], [0; WORDS]);
        for (entry, &bits) in entries.iter_mut().zip(&words) {
            *entry = slots[(bits & mask) as usize];
        }
        let (mut picks, mut ties) = ([0; WORDS], 0);
        for ((pick, &bits), &entry) in picks.iter_mut().zip(&words).zip(&entries) {
            ties |= u32::from(bits ^ entry <= mask);
            *pick = mask & bits.min(entry);
        }
        if ties != 0 {
            for (pick, &bits) in picks.iter_mut().zip(&words[..count]) {
                *pick = self.pick(bits, rng) as u32;
            }
        }
        picks
    }

    /// The same draws as [`add_cases`](Self::add_cases), as a list, if they are no more than the
    /// cells.
    pub(super) fn place_few(
        &self,
        count: usize,
        cells: usize,
        rng: &mut ReplicateRng,
        placed: &mut Vec<usize>,
    ) -> bool {
        if count <= cells {
            rng.deal(0..count, |_, bits, rng| placed.push(self.pick(bits, rng)));
        }
        count <= cells
    }

    #[cold]
    fn breaks_tie(&self, slot: u32, rng: &mut ReplicateRng) -> bool {
        rng.next_u32() < self.finer[slot as usize]
    }
}

#[cold]
fn carry(cases: &mut f64) {
    *cases += 256.0;
}

/// Many alias tables end to end, to draw once from each.
#[derive(Debug, Clone, Default)]
pub(super) struct Aliases {
    /// Where each table starts, and its size less 1, in whole chunks. The last is padded with 0.
    chunks: Vec<[[u32; WORDS]; 2]>,
    tables: usize,
    slots: Vec<u32>,
    finer: Vec<u32>,
}

impl Aliases {
    pub(super) fn push(&mut self, table: &Alias) {
        let (chunk, lane) = (self.tables / WORDS, self.tables % WORDS);
        self.chunks.resize(chunk + 1, [[0; WORDS]; 2]);
        let [starts, masks] = &mut self.chunks[chunk];
        (starts[lane], masks[lane]) = (self.slots.len() as u32, table.slots.len() as u32 - 1);
        self.tables += 1;
        self.slots.extend(&table.slots);
        self.finer.extend(&table.finer);
    }

    /// As [`Alias::pick`], for each table of a chunk, and 0 beyond the last table. Only the loop
    /// that fetches the entries is not vector code.
    #[inline(always)]
    pub(super) fn pick_chunk(&self, chunk: usize, rng: &mut ReplicateRng) -> [u32; WORDS] {
        let ([starts, masks], count) =
            (&self.chunks[chunk], WORDS.min(self.tables - chunk * WORDS));
        let words = rng.words(count);
        let (mut entries, mut picks, mut ties) = ([0; WORDS], [0; WORDS], 0);
        for table in 0..WORDS {
            entries[table] = starts[table] + (words[table] & masks[table]);
        }
        for entry in &mut entries[..count] {
            *entry = self.slots[*entry as usize];
        }
        entries[count..].fill(u32::MAX);
        for table in 0..WORDS {
            let (bits, entry, mask) = (words[table], entries[table], masks[table]);
            ties |= u32::from(bits ^ entry <= mask);
            picks[table] = mask & bits.min(entry);
        }
        if ties != 0 {
            for table in (0..count).filter(|&table| words[table] ^ entries[table] <= masks[table]) {
                let slot = words[table] & masks[table];
                let stays = rng.next_u32() < self.finer[(starts[table] + slot) as usize];
                picks[table] = if stays {
                    slot
                } else {
                    entries[table] & masks[table]
                };
            }
        }
        picks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tables so large that some of these draws tie.
    #[test]
    fn drawing_from_many_tables_equals_drawing_from_each() {
        let weights: Vec<f64> = (0..1 << 18).map(|slot| f64::from(1 + slot % 7)).collect();
        let (table, mut tables) = (Alias::new(&weights), Aliases::default());
        (0..3).for_each(|_| tables.push(&table));
        let (mut together, mut apart) = (ReplicateRng::new(1, 0), ReplicateRng::new(1, 0));
        for _ in 0..100_000 {
            let picks = tables.pick_chunk(0, &mut together);
            apart.deal(picks[..3].iter(), |&pick, bits, rng| {
                assert_eq!(pick as usize, table.pick(bits, rng));
            });
        }
    }

    /// A table so large that draws tie, with a cell so heavy that its byte wraps.
    #[test]
    fn adding_cases_in_bulk_equals_drawing_each() {
        let weight = |slot: u32| f64::from(if slot == 5 { 9_999 } else { slot % 7 });
        let table = Alias::new(&(0..100_000).map(weight).collect::<Vec<_>>());
        let (mut bulk, mut each) = (vec![0.0; 100_000], vec![0.0; 100_000]);
        table.add_cases(1_000_003, &mut ReplicateRng::new(1, 0), &mut bulk);
        ReplicateRng::new(1, 0).deal(0..1_000_003, |_, bits, rng| {
            each[table.pick(bits, rng)] += 1.0
        });
        assert!(bulk == each && bulk[5] > 256.0);
    }

    #[test]
    fn the_table_encodes_the_weights_to_double_precision() {
        let weights = [3.0, 0.0, 1e-9, 7.5, 0.25];
        let table = Alias::new(&weights);
        let mut chances = [0.0; 8];
        for (slot, (&entry, &finer)) in table.slots.iter().zip(&table.finer).enumerate() {
            let stay = (f64::from(entry >> 3) + f64::from(finer) / 2f64.powi(32)) / 2f64.powi(29);
            chances[slot] += stay / 8.0;
            chances[(entry & 7) as usize] += (1.0 - stay) / 8.0;
        }
        let total: f64 = weights.iter().sum();
        for (chance, weight) in chances.iter().zip(weights.iter().chain(&[0.0; 3])) {
            assert!((chance - weight / total).abs() <= 1e-8 * weight / total);
        }
    }
}
