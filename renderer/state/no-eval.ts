import { config } from 'zod';

// The contracts build their schemas as they load, and zod would then try out `eval`, which this page forbids.
config({ jitless: true });
