export { type AddressInput, parseAddressInput } from './address-input';
export { type About, Contacts, MAX_CONTACTS } from './contacts';
export type { Directory } from './directory';
export { theirNameSchema } from './frames';
export { contactsHandlers } from './handlers';
export { invitationLink } from './invitation';
export { contactsTable, contactsTables } from './tables';
