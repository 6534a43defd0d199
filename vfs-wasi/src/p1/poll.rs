//! `poll_oneoff`, whose subscriptions may name both our files and wasmtime-wasi's clocks and
//! standard streams.

use wasmtime_wasi::p1::WasiP1Ctx;
use wasmtime_wasi::p1::types::{
    Clockid, Errno, Event, EventFdReadwrite, Eventrwflags, Eventtype, Subclockflags, Subscription,
    SubscriptionClock, SubscriptionU,
};
use wasmtime_wasi::p1::wasi_snapshot_preview1::WasiSnapshotPreview1 as _;
use wiggle::{GuestMemory, GuestPtr, GuestType as _};

use super::outcome::Result;
use super::table::{Entry, Open, Table};

pub(super) const MAX_SUBSCRIPTIONS: u32 = 1 << 16;

/// Files are always ready, as in POSIX. Only a poll without any has to wait.
pub(super) async fn poll(
    table: &Table,
    wasi: &mut WasiP1Ctx,
    memory: &mut GuestMemory<'_>,
    subscriptions: GuestPtr<[Subscription]>,
    events: GuestPtr<Event>,
) -> Result<u32> {
    if !(1..=MAX_SUBSCRIPTIONS).contains(&subscriptions.len()) {
        return Err(Errno::Inval.into());
    }
    let (mut ready, mut others) = (Vec::new(), Vec::new());
    for subscription in subscriptions.iter() {
        let mut subscription = memory.read(subscription?)?;
        let (kind, fd) = match &mut subscription.u {
            SubscriptionU::FdRead(on) => (Eventtype::FdRead, &mut on.file_descriptor),
            SubscriptionU::FdWrite(on) => (Eventtype::FdWrite, &mut on.file_descriptor),
            SubscriptionU::Clock(_) => {
                others.push(subscription);
                continue;
            }
        };
        match table.get(*fd)? {
            Entry::Open(open) => ready.push(file_event(open, kind, subscription.userdata).await?),
            Entry::Stdio(inner) => {
                *fd = *inner;
                others.push(subscription);
            }
        }
    }
    if ready.is_empty() {
        ready = wait(wasi, others).await?;
    } else if !others.is_empty() {
        ready.extend(peek(wasi, others).await?);
    }
    let count = u32::try_from(ready.len())?;
    for (slot, event) in events.as_array(count).iter().zip(ready) {
        memory.write(slot?, event)?;
    }
    Ok(count)
}

async fn file_event(open: &Open, kind: Eventtype, userdata: u64) -> Result<Event> {
    let file = open.descriptor.file()?;
    let mut state = EventFdReadwrite { nbytes: 1, flags: Eventrwflags::empty() };
    if kind == Eventtype::FdRead {
        state.nbytes = file.size().await?.saturating_sub(open.cursor.offset);
        state.flags.set(Eventrwflags::FD_READWRITE_HANGUP, state.nbytes == 0);
    }
    Ok(Event { userdata, error: Errno::Success, type_: kind, fd_readwrite: state })
}

/// The events that are due already, so that a ready file does not starve a timer or standard input.
async fn peek(wasi: &mut WasiP1Ctx, mut subscriptions: Vec<Subscription>) -> Result<Vec<Event>> {
    // A timer of our own that is already due ends the wait. Its mark is one that the guest did not
    // use.
    let mut marks: Vec<u64> =
        subscriptions.iter().map(|subscription| subscription.userdata).collect();
    marks.sort_unstable();
    let mark = marks.iter().fold(0, |free, &used| free + u64::from(used == free));
    let now = SubscriptionClock {
        id: Clockid::Monotonic,
        timeout: 0,
        precision: 0,
        flags: Subclockflags::empty(),
    };
    subscriptions.push(Subscription { userdata: mark, u: SubscriptionU::Clock(now) });

    let mut events = wait(wasi, subscriptions).await?;
    events.retain(|event| event.userdata != mark);
    Ok(events)
}

/// wasmtime-wasi reads its arguments from a guest's memory, so the translated ones are laid out in
/// a stand-in.
async fn wait(wasi: &mut WasiP1Ctx, subscriptions: Vec<Subscription>) -> Result<Vec<Event>> {
    let count = u32::try_from(subscriptions.len())?;
    let inputs = GuestPtr::<Subscription>::new(0);
    let outputs = inputs.add(count)?.cast::<Event>();
    let align = Subscription::guest_align();
    let mut scratch = vec![0; outputs.add(count)?.offset() as usize + align];
    let start = scratch.as_ptr().align_offset(align);
    let mut memory = GuestMemory::Unshared(&mut scratch[start..]);

    for (slot, subscription) in inputs.as_array(count).iter().zip(subscriptions) {
        memory.write(slot?, subscription)?;
    }
    let ready = wasi.poll_oneoff(&mut memory, inputs, outputs, count).await?;
    outputs.as_array(ready).iter().map(|event| Ok(memory.read(event?)?)).collect()
}
