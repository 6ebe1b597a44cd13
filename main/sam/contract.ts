export { addressSchema } from './address';
