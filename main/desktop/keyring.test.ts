import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { findKeyring } from './keyring';

const seal = (mark, text) => Buffer.concat([Buffer.from(mark), Buffer.from(text).reverse()]);
const unseal = (data) => Buffer.from(data.subarray(3)).reverse().toString();

const blocking = ({ backend = 'gnome_libsecret', available = true, mark = 'v11' } = {}) => ({
  getSelectedStorageBackend: () => backend,
  isEncryptionAvailable: () => available,
  encryptString: (text) => seal(mark, text),
  decryptString: unseal,
});
const asynchronous = (mark) => ({
  getSelectedStorageBackend: () => 'gnome_libsecret',
  isAsyncEncryptionAvailable: async () => true,
  encryptStringAsync: async (text) => seal(mark, text),
  decryptStringAsync: async (data) => ({ result: unseal(data), shouldReEncrypt: false }),
});

test('a key wrapped through the blocking calls is unwrapped through the asynchronous ones alone', async () => {
  const key = randomBytes(32);
  const wrapped = await (await findKeyring(blocking(), 'linux')).wrap(key);
  expect(wrapped).not.toEqual(key);
  expect(await (await findKeyring(asynchronous('v11'), 'linux')).unwrap(wrapped)).toEqual(key);
});

test.each([
  ['basic_text', blocking({ backend: 'basic_text' })],
  ['a keyring that does not answer', blocking({ available: false })],
  ['Chromium’s built-in key', asynchronous('v10')],
])('on Linux, %s is no keyring', async (_what, storage) => {
  expect(await findKeyring(storage, 'linux')).toBeUndefined();
});

test.each(['darwin', 'win32'])('on %s the same mark stands for the real keyring', async (platform) => {
  expect(await findKeyring(asynchronous('v10'), platform)).toBeDefined();
});
