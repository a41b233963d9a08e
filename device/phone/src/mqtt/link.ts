/** One connection to a broker, and what to tell the user if there is none. */

import mqtt, { type MqttClient } from "mqtt";
import type { Settings } from "../store";
import { randomName } from "./readings";

const BAD_LOGIN = [4, 5, 134, 135]; // CONNACK's codes, in MQTT 3.1.1 and in 5

/** `limit` is the broker's on a packet, in bytes. `closed` never resolves, and rejects when the connection ends. */
export interface Link {
  client: MqttClient;
  limit: number;
  closed: Promise<never>;
}

export const codeOf = (error: unknown) => Number((error as { code?: unknown } | undefined)?.code);

/** Why this page can't use that address, if it can't. The address is not quoted, since it may hold a password. */
export function objectionTo(broker: string): string {
  let url: URL;
  try {
    url = new URL(broker);
  } catch {
    return "The broker's address is malformed. Write it like wss://broker.local:8884.";
  }
  if (!["ws:", "wss:"].includes(url.protocol)) {
    return "A browser reaches a broker only over WebSockets. Write its address like wss://broker.local:8884.";
  }
  if (url.username || url.password) return "Give the broker's user and password in the fields for them.";
  const local = ["localhost", "127.0.0.1", "[::1]"].includes(url.hostname);
  const mixed = url.protocol === "ws:" && location.protocol === "https:" && !local;
  return mixed ? "An HTTPS page may not use ws://. Give the broker a certificate, and use wss://." : "";
}

/** MQTT 5 if the broker speaks it, since only that tells of a reading that is refused. */
export function connect(settings: Settings, protocolVersion: 4 | 5 = 5): Promise<Link> {
  const url = new URL(settings.broker);
  if (url.pathname === "/") url.pathname = "/mqtt";
  url.hash = "";
  let answered = false;
  const client = mqtt.connect(url.origin, {
    protocolVersion,
    clientId: `edge-ocr-${settings.id}-${randomName()}`,
    ...(settings.username && { username: settings.username, password: settings.password || undefined }),
    keepalive: 30,
    connectTimeout: 8000,
    reconnectPeriod: 0,
    timerVariant: "native",
    createWebsocket(_: string, protocols: string[]) {
      const socket = new WebSocket(url, protocols);
      socket.addEventListener("open", () => {
        answered = true;
      });
      return socket;
    },
  });
  const closed = new Promise<never>((_, reject) => {
    client.on("error", reject);
    client.on("close", () => reject(new Error("closed")));
  }).finally(() => client.end(true));
  const connected = new Promise<Link>((resolve) => {
    client.on("connect", ({ properties }) =>
      resolve({ client, closed, limit: properties?.maximumPacketSize ?? Infinity }),
    );
  });
  return Promise.race([connected, closed]).catch((error) => {
    if (BAD_LOGIN.includes(codeOf(error))) throw new Error(`${url.host} refuses the login. Check user and password.`);
    if (answered && protocolVersion === 5) return connect(settings, 4);
    if (answered) throw new Error(`${url.host} answers, but takes no MQTT connection. Check the port and the path.`);
    if (!navigator.onLine) throw new Error("The phone is offline.");
    const trust = url.protocol === "wss:" ? ", with a certificate that this phone trusts" : "";
    throw new Error(`${url.host} can't be reached. Check the address, and that this port serves WebSockets${trust}.`);
  });
}
