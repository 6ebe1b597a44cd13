export { StatusReporter } from './status';
export { describeLosses } from './damage';
