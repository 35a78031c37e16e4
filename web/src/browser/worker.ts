// The worker in a browser.

import type { Order } from "../engine/protocol.js";
import { serve } from "../engine/worker.js";

function canRead(url: string): boolean {
  try {
    const request = new XMLHttpRequest();
    request.open("GET", url, false);
    request.send();
    return request.status === 200;
  } catch {
    return false;
  }
}

/** Where a page's policy forbids reading blobs, flags do not work, and a cancelled worker is ended instead. */
const hasFlags = canRead(URL.createObjectURL(new Blob()));

serve({
  post: (notice, transfer) => postMessage(notice, { transfer }),
  listen(take, crash) {
    addEventListener("message", (event: MessageEvent<Order>) => take(event.data));
    addEventListener("unhandledrejection", (event) => crash(event.reason));
    addEventListener("error", (event) => {
      event.preventDefault();
      crash(event.error ?? event.message);
    });
  },
  isRaised: (token) => hasFlags && !canRead(token as string),
});
