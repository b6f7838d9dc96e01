import type { ReactNode } from "react";
import "./style.css";

export const metadata = { title: "Teahouse", icons: "data:," };

export default function Layout({ children }: { children: ReactNode }) {
  return (
    <html lang="en">
      <body>
        {/* Link to /account with <a> and not <Link>, since React does not render those pages. */}
        <nav>
          <a href="/">Teahouse</a>
          <a href="/staff">Staff</a>
          {process.env.NODE_ENV === "development" && <a href="/mail">Mail</a>}
          <a href="/account">Account</a>
          <a href="/account/logout">Log out</a>
        </nav>
        <main>{children}</main>
      </body>
    </html>
  );
}
