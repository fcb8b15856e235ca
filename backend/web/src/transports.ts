/** The two transports for messages: a WebSocket, or HTTP polling. Each runs until the connection is lost. */

import { request, serverUrl } from "./http.ts";

export const TIMEOUT_MS = 5000; // the server sends its status four times a second, and Wi-Fi can drop without a close
const WATCHDOG_MS = 1000;
const POLL_EVERY_MS = 30;
const MAX_UNSENT_BYTES = 32 << 10;

export interface Channel {
  send(text: string): void;
  /** The network does not keep up. */
  isCongested(): boolean;
}

export type Transport = (onOpen: (channel: Channel) => void, onMessage: (text: string) => void) => Promise<void>;

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

export const webSocketTransport: Transport = (onOpen, onMessage) =>
  new Promise((resolve) => {
    const socket = new WebSocket(serverUrl("/ws").replace("http", "ws"));
    const end = () => {
      clearInterval(watchdog);
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve();
    };
    // Counts checks instead of time, so that a page that was busy or asleep does not time out.
    let silentChecks = 0;
    const watchdog = setInterval(() => ++silentChecks > TIMEOUT_MS / WATCHDOG_MS && end(), WATCHDOG_MS);
    socket.onclose = end;
    socket.onopen = () =>
      onOpen({
        send: (text) => socket.readyState === WebSocket.OPEN && socket.send(text),
        isCongested: () => socket.bufferedAmount > MAX_UNSENT_BYTES,
      });
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      silentChecks = 0;
      onMessage(data);
    };
  });

/** Safari on iOS may open no WebSocket with a certificate that its user accepted for the page. */
export const pollingTransport: Transport = async (onOpen, onMessage) => {
  const headers = { "Client-Id": Math.random().toString(36).slice(2) };
  let unsent = "";
  for (let round = 0; ; round++) {
    const [body, interval] = [unsent, sleep(POLL_EVERY_MS)];
    unsent = "";
    const response = await request("/poll", { method: "POST", headers, body, signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!round)
      onOpen({ send: (text) => (unsent += `${text}\n`), isCongested: () => unsent.length > MAX_UNSENT_BYTES });
    for (const line of (await response.text()).split("\n")) if (line) onMessage(line);
    await interval;
  }
};
