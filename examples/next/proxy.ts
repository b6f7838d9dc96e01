// Next.js does not tell a page its own address. This passes it on, so that a login can lead back there.
import { type NextRequest, NextResponse } from "next/server";

export function proxy(request: NextRequest) {
  const headers = new Headers(request.headers);
  headers.set("x-page-address", request.nextUrl.pathname + request.nextUrl.search);
  return NextResponse.next({ request: { headers } });
}

export const config = { matcher: "/((?!account$|account/|api/|_next/).*)" };
