import { Health } from "./health";
import { ReplyHistory } from "./line/reply-history";
import type { RecentWrites } from "./link";
import { DeviceQueue } from "./queue";

/** All that the bus keeps about one device. */
export class Device {
  readonly deviceQueue = new DeviceQueue();
  readonly health = new Health();
  readonly history = new ReplyHistory();
  /** What drivers have learnt about it, such as its model or its ratios. */
  readonly memory = new Map<string, unknown>();
  readonly recentWrites: RecentWrites = new Map();
  /** Requests waiting for it, those that share an exchange included. */
  waiting = 0;
  /** Kept so that a scan's short time-out does not shorten the wait for late replies. */
  longestTimeout = 0;

  constructor(readonly key: string) {}
}
