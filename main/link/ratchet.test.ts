import { PrivateKey } from '@signalapp/libsignal-client';
import { expect, test } from 'vitest';
import { createIdentity, identityKeyOf, safetyNumber } from './ratchet';

test('an identity key is the one that libsignal derives, whether or not the private key was clamped', () => {
  for (const identity of [createIdentity(), createIdentity(), new Uint8Array(32).fill(0xff)])
    expect(identityKeyOf(identity)).toEqual(
      PrivateKey.deserialize(new Uint8Array(identity)).getPublicKey().serialize(),
    );
});

test('a safety number changes with either address and with either identity key', () => {
  const parties = {
    identity: createIdentity(),
    local: 'a',
    remote: 'b',
    remoteIdentity: identityKeyOf(createIdentity()),
  };
  const changes = [
    {},
    { local: 'c' },
    { remote: 'c' },
    { identity: createIdentity() },
    { remoteIdentity: identityKeyOf(createIdentity()) },
  ];
  expect(new Set(changes.map((change) => safetyNumber({ ...parties, ...change }))).size).toBe(changes.length);
});
