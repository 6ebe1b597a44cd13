/** The only packages that a build loads from `node_modules`. All others are bundled into it. */
export const NATIVE_MODULES = ['sqlite3', '@signalapp/libsignal-client'];

/** Each bundle is accompanied by the licences of the packages in it. */
export const LICENCES = { fileName: 'licenses.md' };
