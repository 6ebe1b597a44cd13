import { runChatScenario, type Outcome } from '../../main/testing/sim/chat-scenario';
import { runGroupScenario } from '../../main/testing/sim/group-scenario';
import { runMailboxScenario } from '../../main/testing/sim/mailbox-scenario';
import { runUsersScenario } from '../../main/testing/sim/users/scenario';
import { report, UsageError, wholeNumbers, type Soak } from './soak';

const PROGRESS_EVERY = 250;

/** The link and chat. */
export const seeds = simulation('seeds', 10_000, runChatScenario);
export const mailbox = simulation('mailbox', 200, runMailboxScenario);
export const groups = simulation('groups', 200, (seed) => runGroupScenario(seed, 5));
/** People who do anything that the API allows. */
export const users = simulation('users', 10_000, runUsersScenario);
/** A full group. */
export const crowd = simulation('crowd', 3, (seed) => runGroupScenario(seed, 50));

/** Runs a scenario under random faults, seed after seed. One seed alone prints its story. */
function simulation(name: string, count: number, scenario: (seed: number) => Promise<Outcome>): Soak {
  const play = (seed: number): Promise<Outcome> =>
    scenario(seed).catch((error: unknown) => ({
      violations: [error instanceof Error ? (error.stack ?? error.message) : String(error)],
      messages: 0,
      story: [],
    }));

  return {
    usage: '[FIRST [LAST]]',
    async run(args) {
      const [given, last = given ?? count] = wholeNumbers(args, 2);
      const first = given ?? 1;
      if (last < first) throw new UsageError('The last seed comes before the first.');
      const began = performance.now();
      const failed: number[] = [];
      let messages = 0;
      for (let seed = first; seed <= last; seed++) {
        const outcome = await play(seed);
        messages += outcome.messages;
        if (first === last) outcome.story.forEach((line) => report(line));
        for (const violation of outcome.violations) report(`seed ${seed}: ${violation}`);
        if (outcome.violations.length > 0) failed.push(seed);
        const done = seed - first + 1;
        if (done % PROGRESS_EVERY === 0 || seed === last) {
          const seconds = Math.round((performance.now() - began) / 1000);
          report(`${done} of ${last - first + 1} seeds, ${messages} messages, ${failed.length} failed, ${seconds} s`);
        }
      }
      return failed.map((seed) => `seed ${seed}. Its story: npm run soak -- ${name} ${seed}`);
    },
  };
}
