/** The connection to the server, which reconnects by itself. */

import { pollingTransport, type Channel, webSocketTransport, sleep, TIMEOUT_MS, type Transport } from "./transports.ts";
import { request } from "./http.ts";
import type { Messages, Sample, Setup } from "./wire.ts";

export type ConnectionState = "live" | "lost" | "refused";
type Events = Messages & { setup: Setup; state: ConnectionState };

const RETRY_MS = 1000;

/** Emits the server's messages by type, and sends samples and commands. */
export class Connection {
  #channel: Channel | undefined;
  #listeners = new Map<string, ((value: never) => void)[]>();

  on<Kind extends keyof Events>(kind: Kind, listener: (value: Events[Kind]) => void): void {
    this.#listeners.set(kind, [...(this.#listeners.get(kind) ?? []), listener]);
  }

  command(name: string, values: Record<string, string | boolean> = {}): void {
    this.#channel?.send(JSON.stringify({ type: "command", name, ...values }));
  }

  /** Dropped while the network is congested: old samples would only delay the new ones. */
  sample(sample: Sample): void {
    if (!this.#channel?.isCongested()) this.#channel?.send(JSON.stringify({ type: "sample", ...sample }));
  }

  async run(): Promise<void> {
    for (;;) {
      try {
        const response = await request("/setup.json", { signal: AbortSignal.timeout(TIMEOUT_MS) });
        this.#emit("setup", (await response.json()) as Setup);
        await this.#runTransport(webSocketTransport);
        if (!this.#channel) await this.#runTransport(pollingTransport);
      } catch (error) {
        if (error instanceof Error && error.cause === 401) return this.#emit("state", "refused");
      } finally {
        this.#channel = undefined;
      }
      this.#emit("state", "lost");
      await sleep(RETRY_MS);
    }
  }

  #runTransport(transport: Transport): Promise<void> {
    const onOpen = (channel: Channel) => {
      this.#channel = channel;
      this.#emit("state", "live");
    };
    return transport(onOpen, (text) => {
      const message = JSON.parse(text) as { type: keyof Messages };
      this.#emit(message.type, message as never);
    });
  }

  #emit<Kind extends keyof Events>(kind: Kind, value: Events[Kind]): void {
    for (const listener of this.#listeners.get(kind) ?? []) listener(value as never);
  }
}
