/** Sends the outbox at QoS 1, the oldest first. A reading leaves it only when the broker has taken it. */

import { messageOf } from "../errors";
import { type Settings, store } from "../store";
import { codeOf, connect, type Link } from "./link";
import { forms, type Reading, topicOf } from "./readings";

const [FIRST_PAUSE, LONGEST_PAUSE] = [1000, 30_000]; // milliseconds
const TOO_LARGE = 149; // PUBACK's code
const HEADER = 16; // bytes of a packet beside its topic and payload, at most
const HANG_UPS = 3; // in a row over one reading, after which it is taken to be too large

export interface Delivery {
  connected: boolean;
  problem: string;
  sent: number;
}

export class Publisher {
  private readonly state: Delivery = { connected: false, problem: "", sent: 0 };
  private stopped = false;
  private link?: Link;
  private hangUps = 0;
  private due = false;
  private endPause = () => {};

  constructor(
    private readonly settings: Settings,
    private readonly onChange: (state: Delivery) => void,
  ) {
    this.run();
  }

  /** There is a new reading, or the network is back. */
  wake(): void {
    this.due = true;
    this.endPause();
    this.tell({});
  }

  stop(): void {
    this.stopped = true;
    this.link?.client.end(true);
    this.endPause();
  }

  private tell(change: Partial<Delivery>): void {
    if (!this.stopped) this.onChange(Object.assign(this.state, change));
  }

  private async pause(milliseconds: number): Promise<void> {
    if (!this.due) {
      await new Promise<void>((resolve) => {
        this.endPause = resolve;
        setTimeout(resolve, milliseconds);
      });
    }
    this.due = false;
  }

  private async run(): Promise<void> {
    for (let pause = FIRST_PAUSE; !this.stopped; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      try {
        this.link = await connect(this.settings);
        pause = FIRST_PAUSE;
        this.tell({ connected: true, problem: "" });
        while (!this.stopped) {
          await this.drain(this.link);
          await Promise.race([this.pause(LONGEST_PAUSE), this.link.closed]);
        }
      } catch (error) {
        const problem = this.state.connected ? "The connection to the broker was lost." : messageOf(error);
        this.tell({ connected: false, problem });
      }
      this.link?.client.end(true);
      await this.pause(pause);
    }
  }

  /** A refused reading holds back the later ones of its topic, and other topics go on. */
  private async drain(link: Link): Promise<void> {
    const [database, refusals] = [await store(), new Map<string, string>()];
    for (const key of await database.getAllKeys("outbox")) {
      const reading = await database.get("outbox", key); // another tab may have sent it
      if (!reading || refusals.has(topicOf(reading))) continue;
      const refusal = await this.send(link, reading);
      if (refusal) {
        refusals.set(topicOf(reading), `The broker refuses ${topicOf(reading)}: ${refusal}.`);
      } else {
        await database.delete("outbox", key);
        this.tell({ sent: this.state.sent + 1 });
      }
    }
    this.tell({ problem: [...refusals.values()].join(" ") });
  }

  /** The reason, if it is refused. */
  private async send({ client, limit, closed }: Link, reading: Reading): Promise<string> {
    const topic = topicOf(reading);
    for (const payload of forms(reading).slice(Math.min(2, Math.floor(this.hangUps / HANG_UPS)))) {
      if (new Blob([topic, payload]).size + HEADER > limit) continue;
      try {
        await Promise.race([client.publishAsync(topic, payload, { qos: 1 }), closed]);
        this.hangUps = 0;
        return "";
      } catch (error) {
        if (!(client.connected && codeOf(error))) {
          this.hangUps += 1;
          throw error;
        }
        if (codeOf(error) !== TOO_LARGE) return "check that this user may write there";
      }
    }
    return "a reading is over its limit on size";
  }
}
