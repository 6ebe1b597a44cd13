import { expect, test } from 'vitest';
import { Emitter, encode, systemRandom } from '../base';
import { MAX_SIGNAL_BYTES } from '../link/wire';
import { addressOf, createKeys, destinationOf, SamError } from '../sam';
import { SteppedClock } from '../sam/testing/stepped-clock';
import { EXTRA_LINGER_MS, ExtraDestinations, HOURLY_LIMITS } from './extra-destinations';
import { announce, announced } from './path-frames';
import { PathOffers } from './path-offers';
import { PathRequests } from './path-requests';

const [DROP, OTHER_DROP] = ['ab'.repeat(16), 'cd'.repeat(16)];
const BUILD_MS = 5000;

function world() {
  const clock = new SteppedClock();
  const people = new Map();
  function person() {
    const destination = destinationOf(createKeys(systemRandom));
    const address = addressOf(destination);
    const handlers = new Map();
    const opened = [];
    const state = { refuses: false, allows: true, isCurrent: true };
    const network = {
      openExtra({ published }) {
        const life = new AbortController();
        const close = () => life.abort(new SamError('offline'));
        const session = {
          keys: createKeys(systemRandom),
          published,
          ready: false,
          ended: life.signal,
          streams: new Emitter(),
          close,
        };
        clock.after(BUILD_MS, () => (state.refuses ? life.abort(new SamError('i2p-error')) : (session.ready = true)));
        opened.push(session);
        return session;
      },
    };
    const link = {
      address,
      destinationOf: (peer) => people.get(peer).destination,
      supports: (peer) => people.get(peer).state.isCurrent,
      handleSignal: (frame, receive) => handlers.set(frame.kind, receive),
      signal(to, frame, body) {
        expect(encode(body).length).toBeLessThanOrEqual(MAX_SIGNAL_BYTES);
        clock.after(100, () => people.get(to).handlers.get(frame.kind)(address, frame.schema.parse(body)));
      },
    };
    const extras = new ExtraDestinations(network, clock);
    const offers = new PathOffers({ link, extras, clock, mayFetch: () => state.allows });
    const requests = new PathRequests({ link, network, extras, clock });
    const open = () => opened.filter(({ ended }) => !ended.aborted);
    /** Wants paths for so many seconds, and gives the last of them. */
    async function pull(from, { seconds = 10, drop = DROP, shared = false } = {}) {
      for (let left = seconds; left > 0; left--) {
        requests.want(from.address, drop, shared);
        await clock.run(1000);
      }
      return requests.want(from.address, drop, shared);
    }
    const made = { address, destination, handlers, state, extras, offers, requests, opened, open, pull };
    people.set(address, made);
    return made;
  }
  return { clock, alice: person(), bob: person(), carol: person() };
}

test('four destinations a side give fifteen extra paths, and only the server’s are published', async () => {
  const { clock, alice, bob } = world();
  const paths = await bob.pull(alice);
  expect(new Set(paths.map(({ ends }) => ends.puller + ends.server)).size).toBe(15);
  expect(paths.filter(({ usesMain }) => !usesMain)).toHaveLength(9);
  expect([alice, bob].map(({ open }) => open().map(({ published }) => published))).toEqual([
    [true, true, true],
    [false, false, false],
  ]);
  await clock.run(EXTRA_LINGER_MS + 1000);
  expect([alice.open(), bob.open(), clock.pendingTimers]).toEqual([[], [], 0]);
});

test('an announcement counts only between the two people that its destination has signed for', () => {
  const { alice, bob, carol } = world();
  const keys = createKeys(systemRandom);
  const parties = { owner: alice.address, other: bob.address };
  const genuine = announce(keys, parties);
  expect(announced([genuine], parties)).toEqual([destinationOf(keys)]);
  expect(announced([genuine], { ...parties, owner: carol.address })).toEqual([]);
  expect(announced([genuine], { owner: bob.address, other: alice.address })).toEqual([]);
  const strangers = { ...genuine, destination: announce(createKeys(systemRandom), parties).destination };
  expect(announced([strangers, { ...genuine, destination: new Uint8Array(64).fill(255) }], parties)).toEqual([]);
});

test('one peer’s destinations are neither shown to another nor answer them', async () => {
  const { alice, bob, carol } = world();
  const [[bobs], carols] = [await bob.pull(alice), await carol.pull(alice, { seconds: 7 })];
  expect(carols.map(({ ends }) => ends.server)).toEqual([alice.address, alice.address, alice.address]);
  const [extra] = alice.extras.of({ side: 'serve', peer: bob.address, drop: undefined });
  expect(alice.offers.callerOf(bobs.ends.puller, extra)).toMatchObject({ peer: bob.address });
  for (const from of [carol.address, carols[0].ends.puller, alice.address])
    expect(alice.offers.callerOf(from, extra)).toBeUndefined();
});

test('the destinations for a group’s drop serve that drop to every member', async () => {
  const { alice, bob, carol } = world();
  const both = await Promise.all([bob, carol].map((member) => member.pull(alice, { shared: true })));
  expect([...both.map(({ length }) => length), alice.opened.length]).toEqual([15, 15, 3]);
  const [extra] = alice.extras.of({ side: 'serve', peer: bob.address, drop: DROP });
  expect(alice.offers.callerOf(carol.address, extra)).toMatchObject({ peer: carol.address, only: DROP });
  await carol.pull(alice, { seconds: 2, drop: OTHER_DROP, shared: true });
  expect(alice.offers.callerOf(carol.address, extra)).toBeUndefined();
});

test('serving and pulling together stay within three extra destinations', async () => {
  const { alice, bob } = world();
  await Promise.all([bob.pull(alice), alice.pull(bob)]);
  expect([alice.opened.length, bob.opened.length]).toEqual([3, 3]);
});

test('nothing is published for a peer who may not fetch the drop', async () => {
  const { alice, bob } = world();
  alice.state.allows = false;
  expect([await bob.pull(alice), alice.opened]).toEqual([[], []]);
});

test('nothing is opened toward a peer on the first release', async () => {
  const { alice, bob } = world();
  alice.state.isCurrent = false;
  expect([await bob.pull(alice), bob.opened]).toEqual([undefined, []]);
});

test('a peer who keeps asking for new destinations gets no more than the limit in an hour', async () => {
  const { clock, alice, bob } = world();
  const replaceOne = async () => {
    const [extra] = alice.extras.of({ side: 'serve', peer: bob.address, drop: undefined });
    if (extra) bob.requests.replace(alice.address, extra.address);
    await bob.pull(alice, { seconds: 2 });
  };
  for (let left = 2 * HOURLY_LIMITS.forOnePeer; left > 0; left--) await replaceOne();
  expect(alice.opened).toHaveLength(HOURLY_LIMITS.forOnePeer);
  await clock.run(3_600_000);
  expect(await bob.pull(alice)).toHaveLength(15);
});

test('a router that refuses more sessions is not asked again at once, and leaves the other side’s paths', async () => {
  const { alice, bob } = world();
  alice.state.refuses = true;
  expect([(await bob.pull(alice, { seconds: 60 })).length, alice.opened.length]).toEqual([3, 3]);
});

test('when both routers refuse, the puller learns that no path is coming', async () => {
  const { alice, bob } = world();
  alice.state.refuses = bob.state.refuses = true;
  expect(await bob.pull(alice, { seconds: 20 })).toBeUndefined();
});

test('when the server turns paths off, both sides close theirs until it turns them on again', async () => {
  const { alice, bob } = world();
  await bob.pull(alice);
  alice.extras.setEnabled(false);
  expect(alice.open()).toEqual([]);
  expect([await bob.pull(alice, { seconds: 30 }), bob.open()]).toEqual([undefined, []]);
  expect([await bob.pull(alice, { seconds: 60 }), bob.opened.length]).toEqual([undefined, 3]);
  alice.extras.setEnabled(true);
  expect(await bob.pull(alice, { seconds: 30 })).toHaveLength(15);
});
