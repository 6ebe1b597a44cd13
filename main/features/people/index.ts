export { People, type Person, type PersonEvent, type PersonHandler } from './people';
