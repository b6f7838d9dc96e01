import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Owner } from "../answers.js";
import { screenOf } from "../screens.js";
import { identify, useAction, visitor } from "./api.js";
import { Frame } from "./frame.js";
import { Heading } from "./parts/layout.js";
import { Empty } from "./parts/states.js";
import { CONSOLE_URL, go, Link, place, ROOT } from "./router.js";
import { AuditScreen } from "./screens/audit.js";
import { EventsScreen } from "./screens/events.js";
import { OverviewScreen } from "./screens/overview.js";
import { PasskeysScreen } from "./screens/passkeys.js";
import { ServicesScreen } from "./screens/services.js";
import { ConfirmLink, linkSecret, SignIn, Unreachable, WrongAddress } from "./screens/sign-in.js";
import { TokensScreen } from "./screens/tokens.js";
import { UserScreen } from "./screens/user.js";
import { UsersScreen } from "./screens/users.js";

function NotFound(): VNode {
  return (
    <>
      <Heading title="Page not found" />
      <div class="card">
        <Empty icon="search" title="Nothing is at this address">
          <Link to="">Go to the overview</Link>
        </Empty>
      </div>
    </>
  );
}

function CurrentScreen({ owner }: { owner: Owner }): VNode | null {
  const { path } = place.use();
  const screen = screenOf(path);
  useEffect(() => {
    if (screen === "sign-in") go("", "replaceState");
  }, [screen]);

  switch (screen) {
    case "overview":
      return <OverviewScreen />;
    case "tokens":
      return <TokensScreen owner={owner} />;
    case "users":
      return <UsersScreen owner={owner} />;
    case "services":
      return <ServicesScreen />;
    case "user":
    case "service":
      return <UserScreen key={path} id={Number(path.split("/")[2])} kind={screen} owner={owner} />;
    case "events":
      return <EventsScreen />;
    case "audit":
      return <AuditScreen />;
    case "passkeys":
      return <PasskeysScreen />;
    case "sign-in":
      return null;
    default:
      return <NotFound />;
  }
}

/** Shows the sign-in in place of any screen, so that the URL is still there afterwards. */
function Entrance(): VNode | null {
  const who = visitor.use();
  const check = useAction(identify);
  useEffect(() => {
    if (visitor.get().state === "unknown") check.run();
  }, []);

  if (who.state === "out") return <SignIn notice={who.notice} />;
  if (who.state === "unknown") return check.failure ? <Unreachable reason={check.failure} retry={check.run} /> : null;
  return (
    <Frame owner={who.owner}>
      <CurrentScreen owner={who.owner} />
    </Frame>
  );
}

export function App(): VNode {
  const secret = linkSecret.use();
  if (location.origin + ROOT !== CONSOLE_URL.href) return <WrongAddress secret={secret} />;
  return secret ? <ConfirmLink key={secret} secret={secret} /> : <Entrance />;
}
