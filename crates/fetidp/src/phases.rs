//! The time of each phase, taken from the tracing spans that mark them.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use fetidp_comm::Comm;
use tracing::span::Id;
use tracing::{Level, Subscriber};
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::{EnvFilter, Layer};

use crate::account::Account;

/// Adds up the time in each span of level INFO. Such spans do not nest.
#[derive(Clone)]
pub struct Phases {
    start: Instant,
    account: Account,
    state: Arc<Mutex<State>>,
}

struct State {
    entered: Instant,
    seconds: Vec<(&'static str, f64)>,
}

impl Phases {
    /// Runs `work` with its phases timed, and with the events that RUST_LOG asks for on rank 0's standard error.
    pub fn record<T>(comm: &Comm, account: &Account, work: impl FnOnce(&Phases) -> T) -> T {
        let start = Instant::now();
        let phases = Phases {
            start,
            account: account.clone(),
            state: Arc::new(State { entered: start, seconds: Vec::new() }.into()),
        };
        let timer = phases.clone().with_filter(filter_fn(|what| what.is_span() && *what.level() == Level::INFO));
        let log = (EnvFilter::try_from_default_env().ok().filter(|_| comm.is_root())).map(|filter| {
            let lines = tracing_subscriber::fmt::layer().with_timer(tracing_subscriber::fmt::time::uptime());
            lines.with_writer(std::io::stderr).with_filter(filter)
        });
        tracing::subscriber::with_default(tracing_subscriber::registry().with(timer).with(log), || work(&phases))
    }

    pub fn elapsed(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// In the order in which they first ended.
    pub fn seconds(&self) -> Vec<(&'static str, f64)> {
        self.state.lock().expect("one thread").seconds.clone()
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Phases {
    fn on_enter(&self, _: &Id, _: Context<S>) {
        self.state.lock().expect("one thread").entered = Instant::now();
    }

    fn on_exit(&self, id: &Id, context: Context<S>) {
        let Some(name) = context.metadata(id).map(|span| span.name()) else { return };
        let state = &mut *self.state.lock().expect("one thread");
        let seconds = state.entered.elapsed().as_secs_f64();
        match state.seconds.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total += seconds,
            None => {
                state.seconds.push((name, seconds));
                self.account.line(&format!("  {name}"), format!("{seconds:.3} s"));
            }
        }
    }
}
