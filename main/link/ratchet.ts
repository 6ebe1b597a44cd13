/* eslint-disable @typescript-eslint/no-unsafe-class-instance-assignment --
   libsignal loads late, so its store classes, which hold no state, are implemented here rather than extended. */
import { createPrivateKey, createPublicKey, randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as Signal from '@signalapp/libsignal-client';
import { z } from 'zod';
import { bytes } from '../base';

/** The whole of Clove's use of libsignal. Each function takes a session's bytes and returns the new ones. */

export const identityKeySchema = bytes(33);
const signature = bytes(64);

/** Made for one session start and then discarded, so it needs no separate one-time key. */
export const bundleSchema = z.object({
  key: bytes(33),
  keySignature: signature,
  kem: bytes(1569),
  kemSignature: signature,
});
export type Bundle = z.output<typeof bundleSchema>;

export const bundleSecretsSchema = z.object({ key: bytes(1, 1024), kem: bytes(1, 8192) });
export type BundleSecrets = z.output<typeof bundleSecretsSchema>;

export interface Parties {
  /** Our identity's private key. */
  identity: Uint8Array;
  local: string;
  remote: string;
  remoteIdentity: Uint8Array;
}

export interface Step {
  record: Uint8Array;
  output: Uint8Array;
}

/** A rolled-back ratchet reuses its key and IV. A random first block keeps equal plaintexts from showing. */
const SALT_BYTES = 16;
/** Clove has one device, one registration and one bundle for each session. */
const ONLY = 1;
/** As in Signal's own apps. */
const FINGERPRINT_ROUNDS = 5200;
const FINGERPRINT_VERSION = 2;

/** DER that wraps a raw X25519 private key (RFC 8410), and libsignal's mark for a public key on that curve. */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b656e04220420', 'hex');
const KEY_TYPE = 5;

const load: (name: '@signalapp/libsignal-client') => typeof Signal = createRequire(import.meta.url);
let library: typeof Signal | undefined;
/** Loading libsignal takes longer than opening a large profile, so it waits for its first use. */
const signal = (): typeof Signal => (library ??= load('@signalapp/libsignal-client'));

const own = (data: Uint8Array): Uint8Array<ArrayBuffer> => new Uint8Array(data);
const privateKey = (key: Uint8Array): Signal.PrivateKey => signal().PrivateKey.deserialize(own(key));
const publicKey = (key: Uint8Array): Signal.PublicKey => signal().PublicKey.deserialize(own(key));
const named = (name: string): Signal.ProtocolAddress => signal().ProtocolAddress.new(name, ONLY);

export const createIdentity = (): Uint8Array => signal().PrivateKey.generate().serialize();
export const signAs = (identity: Uint8Array, message: Uint8Array): Uint8Array =>
  privateKey(identity).sign(own(message));

/** Every start needs this for the invitation, so it does without libsignal. */
export function identityKeyOf(identity: Uint8Array): Uint8Array {
  const key = createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, identity]), format: 'der', type: 'pkcs8' });
  return Uint8Array.of(KEY_TYPE, ...createPublicKey(key).export({ format: 'der', type: 'spki' }).subarray(-32));
}

export function signedBy(identityKey: Uint8Array, message: Uint8Array, proof: Uint8Array): boolean {
  try {
    return publicKey(identityKey).verify(own(message), own(proof));
  } catch (error) {
    expectRefusal(error);
    return false;
  }
}

/** Sixty digits that are the same on both sides, made from both addresses and both identity keys. */
export function safetyNumber({ identity, local, remote, remoteIdentity }: Parties): string {
  const [ours, theirs] = [own(Buffer.from(local)), own(Buffer.from(remote))];
  return signal()
    .Fingerprint.new(
      FINGERPRINT_ROUNDS,
      FINGERPRINT_VERSION,
      ours,
      privateKey(identity).getPublicKey(),
      theirs,
      publicKey(remoteIdentity),
    )
    .displayableFingerprint()
    .toString();
}

export function createBundle(identity: Uint8Array): { bundle: Bundle; secrets: BundleSecrets } {
  const signer = privateKey(identity);
  const curve = signal().PrivateKey.generate();
  const kemPair = signal().KEMKeyPair.generate();
  const key = curve.getPublicKey().serialize();
  const kem = kemPair.getPublicKey().serialize();
  const keySignature = signer.sign(key);
  const kemSignature = signer.sign(kem);
  return {
    bundle: { key, keySignature, kem, kemSignature },
    secrets: {
      key: signal().SignedPreKeyRecord.new(ONLY, 0, curve.getPublicKey(), curve, keySignature).serialize(),
      kem: signal().KyberPreKeyRecord.new(ONLY, 0, kemPair, kemSignature).serialize(),
    },
  };
}

/** A new session from the peer's bundle, or `undefined` if the bundle is bad. */
export async function startSession(parties: Parties, bundle: Bundle, now: number): Promise<Uint8Array | undefined> {
  const session = new OneSession(undefined);
  try {
    const theirs = signal().PreKeyBundle.new(
      ONLY,
      ONLY,
      null,
      null,
      ONLY,
      publicKey(bundle.key),
      own(bundle.keySignature),
      publicKey(parties.remoteIdentity),
      ONLY,
      signal().KEMPublicKey.deserialize(own(bundle.kem)),
      own(bundle.kemSignature),
    );
    await signal().processPreKeyBundle(
      theirs,
      named(parties.remote),
      named(parties.local),
      session,
      new Pinned(parties),
      new Date(now),
    );
  } catch (error) {
    expectRefusal(error);
    return undefined;
  }
  return session.bytes();
}

/** `undefined` if the session is of no more use: libsignal gives up on one that is unanswered for 30 days. */
export async function encrypt(
  parties: Parties,
  record: Uint8Array,
  plaintext: Uint8Array,
  now: number,
): Promise<Step | undefined> {
  try {
    const session = new OneSession(record);
    const salted = own(Buffer.concat([randomBytes(SALT_BYTES), plaintext]));
    const message = await signal().signalEncrypt(
      salted,
      named(parties.remote),
      named(parties.local),
      session,
      new Pinned(parties),
      new Date(now),
    );
    return { record: session.bytes(), output: Buffer.concat([Uint8Array.of(message.type()), message.serialize()]) };
  } catch (error) {
    expectRefusal(error);
    return undefined;
  }
}

/** Decrypts within a session, or starts one from our bundle's secrets. `undefined` if it does not decrypt. */
export async function decrypt(
  parties: Parties,
  from: Uint8Array | BundleSecrets,
  ciphertext: Uint8Array,
): Promise<Step | undefined> {
  try {
    const session = new OneSession(from instanceof Uint8Array ? from : undefined);
    const secrets = from instanceof Uint8Array ? undefined : from;
    const keys = [new NoPreKeys(), new OneSignedKey(secrets?.key), new OneKemKey(secrets?.kem)] as const;
    const where = [named(parties.remote), named(parties.local), session, new Pinned(parties)] as const;
    const body = own(ciphertext.subarray(1));
    const salted = await (ciphertext[0] === signal().CiphertextMessageType.PreKey
      ? signal().signalDecryptPreKey(signal().PreKeySignalMessage.deserialize(body), ...where, ...keys)
      : signal().signalDecrypt(signal().SignalMessage.deserialize(body), ...where));
    return { record: session.bytes(), output: salted.subarray(SALT_BYTES) };
  } catch (error) {
    expectRefusal(error);
    return undefined;
  }
}

/** libsignal's refusals are the peer's doing. Any other error is our own bug. */
function expectRefusal(error: unknown): void {
  if (!(error instanceof signal().LibSignalErrorBase || error instanceof NoSuchKey)) throw error;
}

class NoSuchKey extends Error {}

class OneSession implements Signal.SessionStore {
  private record: Signal.SessionRecord | null;

  constructor(record: Uint8Array | undefined) {
    this.record = record ? signal().SessionRecord.deserialize(own(record)) : null;
  }

  bytes(): Uint8Array {
    if (!this.record) throw new Error('libsignal saved no session');
    return this.record.serialize();
  }

  saveSession(_name: Signal.ProtocolAddress, record: Signal.SessionRecord): Promise<void> {
    this.record = record;
    return Promise.resolve();
  }

  getSession(): Promise<Signal.SessionRecord | null> {
    return Promise.resolve(this.record);
  }

  getExistingSessions(): Promise<Signal.SessionRecord[]> {
    return Promise.resolve(this.record ? [this.record] : []);
  }
}

/** Trusts the one identity that the link has pinned. */
class Pinned implements Signal.IdentityKeyStore {
  constructor(private readonly parties: Parties) {}

  getIdentityKey(): Promise<Signal.PrivateKey> {
    return Promise.resolve(privateKey(this.parties.identity));
  }

  getIdentityKeyPair(): Promise<Signal.IdentityKeyPair> {
    const key = privateKey(this.parties.identity);
    return Promise.resolve(new (signal().IdentityKeyPair)(key.getPublicKey(), key));
  }

  getLocalRegistrationId(): Promise<number> {
    return Promise.resolve(ONLY);
  }

  saveIdentity(): Promise<Signal.IdentityChange> {
    return Promise.resolve(signal().IdentityChange.NewOrUnchanged);
  }

  isTrustedIdentity(_name: Signal.ProtocolAddress, key: Signal.PublicKey): Promise<boolean> {
    return Promise.resolve(key.equals(publicKey(this.parties.remoteIdentity)));
  }

  getIdentity(): Promise<Signal.PublicKey> {
    return Promise.resolve(publicKey(this.parties.remoteIdentity));
  }
}

class NoPreKeys implements Signal.PreKeyStore {
  getPreKey = (): Promise<Signal.PreKeyRecord> => Promise.reject(new NoSuchKey());
  savePreKey = unneeded;
  removePreKey = unneeded;
}

class OneSignedKey implements Signal.SignedPreKeyStore {
  constructor(private readonly record: Uint8Array | undefined) {}

  getSignedPreKey = (): Promise<Signal.SignedPreKeyRecord> =>
    held(this.record).then((record) => signal().SignedPreKeyRecord.deserialize(record));
  saveSignedPreKey = unneeded;
}

class OneKemKey implements Signal.KyberPreKeyStore {
  constructor(private readonly record: Uint8Array | undefined) {}

  getKyberPreKey = (): Promise<Signal.KyberPreKeyRecord> =>
    held(this.record).then((record) => signal().KyberPreKeyRecord.deserialize(record));
  saveKyberPreKey = unneeded;
  markKyberPreKeyUsed = unneeded;
}

function held(record: Uint8Array | undefined): Promise<Uint8Array<ArrayBuffer>> {
  return record ? Promise.resolve(own(record)) : Promise.reject(new NoSuchKey());
}

/** The link discards a bundle's secrets itself, with the offer that they belong to. */
function unneeded(): Promise<void> {
  return Promise.resolve();
}
