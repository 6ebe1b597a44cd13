export { isProgram } from './programs';
export { MAP_CELLS, MAX_DROP_BYTES, MAX_DROP_ENTRIES, MAX_NOTICES } from './limits';
