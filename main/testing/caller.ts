import type { Method, Params, Result } from '../api/contract';

/** What tests ask of a user through the API, whether their Clove runs in this process or in another. */
export abstract class ApiUser {
  abstract call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>>;

  async contact(other: { address: string }) {
    return (await this.call('contacts.list', {})).find(({ address }) => address === other.address);
  }

  history(other: { address: string }) {
    return this.call('chat.history', { chat: other.address, limit: 1000 });
  }

  async texts(other: { address: string }) {
    return (await this.history(other)).filter(({ kind }) => kind === 'text').map(({ text }) => text);
  }

  /** Sends a message and waits until it is delivered. */
  async tell(other: { address: string }, text: string) {
    const { id } = await this.call('chat.send', { chat: other.address, text });
    return this.call('chat.waitDelivered', { chat: other.address, id });
  }
}
