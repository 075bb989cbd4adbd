//! Repeated exchange of values between neighbouring ranks.

use std::cell::RefCell;
use std::collections::BTreeMap;

use mpi::traits::*;

use crate::{Comm, EXCHANGE_TAG, Message};

/// Ties local *slots* to entries of a distributed vector. Any number of slots, on any ranks, may name one entry.
pub struct Exchange<'a> {
    comm: &'a Comm,
    /// This rank's slots, by the rank that owns their entries.
    slots: Vec<Route>,
    /// This rank's entries, by the rank whose slots name them.
    entries: Vec<Route>,
}

struct Route {
    rank: usize,
    indices: Vec<u32>,
    buffer: RefCell<Vec<f64>>,
}

impl Route {
    fn new((rank, indices): (usize, Vec<u32>)) -> Self {
        Route { rank, buffer: RefCell::new(vec![0.0; indices.len()]), indices }
    }
}

impl<'a> Exchange<'a> {
    /// Takes, for each slot, the owning rank and the name of the entry. There, `locate` turns the name into an index.
    pub fn new<K: Message>(
        comm: &'a Comm,
        targets: impl IntoIterator<Item = (usize, K)>,
        mut locate: impl FnMut(&K) -> usize,
    ) -> Self {
        let mut by_owner = BTreeMap::<usize, (Vec<u32>, Vec<K>)>::new();
        for (slot, (rank, entry)) in targets.into_iter().enumerate() {
            let (slots, entries) = by_owner.entry(rank).or_default();
            slots.push(slot as u32);
            entries.push(entry);
        }
        let (slots, requests): (Vec<_>, Vec<_>) = (by_owner.into_iter())
            .map(|(rank, (slots, entries))| (Route::new((rank, slots)), (rank, (comm.rank(), entries))))
            .unzip();
        let route =
            |(rank, names): (usize, Vec<K>)| Route::new((rank, names.iter().map(|k| locate(k) as u32).collect()));
        Exchange { comm, slots, entries: comm.deliver(requests).into_iter().map(route).collect() }
    }

    /// Copies each entry into the slots that name it.
    pub fn fetch(&self, entries: &[f64], slots: &mut [f64]) {
        self.transfer(&self.entries, entries, &self.slots, |index, value| slots[index] = value);
    }

    /// Sets each entry to the sum of its slots, taken in rank order and then in slot order.
    pub fn accumulate(&self, slots: &[f64], entries: &mut [f64]) {
        entries.fill(0.0);
        self.add(slots, entries);
    }

    /// Adds the slots to their entries, in the same order.
    pub fn add(&self, slots: &[f64], entries: &mut [f64]) {
        self.transfer(&self.slots, slots, &self.entries, |index, value| entries[index] += value);
    }

    /// Sets each entry that has a slot to the last of them, in the same order.
    pub fn assign(&self, slots: &[f64], entries: &mut [f64]) {
        self.transfer(&self.slots, slots, &self.entries, |index, value| entries[index] = value);
    }

    fn transfer(&self, outgoing: &[Route], source: &[f64], incoming: &[Route], mut store: impl FnMut(usize, f64)) {
        let me = self.comm.rank();
        for route in outgoing {
            for (value, &index) in route.buffer.borrow_mut().iter_mut().zip(&route.indices) {
                *value = source[index as usize];
            }
        }
        let packed: Vec<_> = outgoing.iter().map(|route| (route.rank, route.buffer.borrow())).collect();
        mpi::request::scope(|scope| {
            let sends: Vec<_> = (packed.iter().filter(|(rank, _)| *rank != me))
                .map(|(rank, values)| {
                    self.comm.addressee(*rank, values).immediate_send_with_tag(scope, &values[..], EXCHANGE_TAG)
                })
                .collect();
            for route in incoming.iter().filter(|route| route.rank != me) {
                self.comm.process(route.rank).receive_into_with_tag(&mut route.buffer.borrow_mut()[..], EXCHANGE_TAG);
            }
            sends.into_iter().for_each(|send| send.wait_without_status());
        });
        let to_myself = outgoing.iter().find(|route| route.rank == me);
        for route in incoming {
            let arrived = to_myself.filter(|_| route.rank == me).unwrap_or(route);
            for (&index, &value) in route.indices.iter().zip(arrived.buffer.borrow().iter()) {
                store(index as usize, value);
            }
        }
    }
}
