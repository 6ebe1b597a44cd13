export { chatOf, type TransferAdapter } from './adapter';
export { markForErasing } from './erasing';
export { type Control, type Offer, offerSchema } from './frames';
export type { TransferDraft } from './records';
export { leaveFilesBehind } from './restored';
export { hasEnded, type Patch, type Step } from './state';
export { type StoredOffer, type TransferRecord, transferTables } from './tables';
export { loadTransfers, type Transfers } from './transfers';
