/** The `reading` event of docs/mqtt.md, and its way into the outbox. */

import { type Line, type Page, SCHEMA } from "../reader/page";
import { type Settings, store } from "../store";

const OUTBOX_LIMIT = 10_000;

export interface Reading {
  schema: number;
  id: string;
  region: string;
  seq: number;
  epoch: string;
  time: string;
  text: string;
  confidence: number;
  value?: number;
  unit?: string | null;
  lines: Line[];
  trimmed?: "words" | "lines";
}

export const topicOf = ({ id, region }: { id: string; region: string }) => `edge-ocr/${id}/${region}/reading`;

export const randomName = () => crypto.getRandomValues(new Uint32Array(1))[0].toString(16).padStart(8, "0");

/** The reading and its `seq` are written together. A full outbox drops its oldest. */
export async function keep(page: Page, time: Date, { id, region, unit }: Settings): Promise<void> {
  const transaction = (await store()).transaction(["counts", "outbox"], "readwrite", { durability: "strict" });
  const [counted, outbox] = [transaction.objectStore("counts"), transaction.objectStore("outbox")];
  const counts = (await counted.get("counts")) ?? { epoch: randomName(), seqs: {}, dropped: 0 };
  const topic = topicOf({ id, region });
  counts.seqs[topic] = (counts.seqs[topic] ?? 0) + 1;
  const { text, confidence, value, lines } = page;
  const head = { schema: SCHEMA, id, region, seq: counts.seqs[topic], epoch: counts.epoch, time: time.toISOString() };
  const number = typeof value === "number" && { value, unit: unit || null };
  if ((await outbox.count()) >= OUTBOX_LIMIT) {
    await (await outbox.openCursor())?.delete();
    counts.dropped += 1;
  }
  const added = outbox.add({ ...head, text, confidence, ...number, lines });
  await Promise.all([added, counted.put(counts, "counts"), transaction.done]);
}

/** The payload, and smaller ones for a broker with a limit. */
export function forms(reading: Reading): string[] {
  const bare = reading.lines.map((line) => ({ ...line, words: [] }));
  const all: Reading[] = [
    reading,
    { ...reading, lines: bare, trimmed: "words" },
    { ...reading, lines: [], trimmed: "lines" },
  ];
  return all.map((form) => JSON.stringify(form));
}
