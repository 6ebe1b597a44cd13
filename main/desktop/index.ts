export type { PageMethod } from './page-methods';
export type { Picker } from './pickers';
export type { OpenedView } from './attachment-server';
