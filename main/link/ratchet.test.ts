import { PrivateKey } from '@signalapp/libsignal-client';
import { expect, test } from 'vitest';
import { createIdentity, identityKeyOf } from './ratchet';

test('an identity key is the one that libsignal derives, whether or not the private key was clamped', () => {
  for (const identity of [createIdentity(), createIdentity(), new Uint8Array(32).fill(0xff)])
    expect(identityKeyOf(identity)).toEqual(
      PrivateKey.deserialize(new Uint8Array(identity)).getPublicKey().serialize(),
    );
});
