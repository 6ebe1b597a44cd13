export { StatusReporter } from './status';
