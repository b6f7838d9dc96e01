import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Owner } from "../answers.js";
import { screenOf } from "../screens.js";
import { identify, useAction, visitor } from "./api.js";
import { Frame } from "./frame.js";
import { Heading } from "./parts/layout.js";
import { Empty } from "./parts/states.js";
import { CONSOLE_URL, go, Link, place, ROOT } from "./router.js";
import { AppsScreen } from "./screens/apps.js";
import { AuditScreen } from "./screens/audit.js";
import { ClientScreen } from "./screens/client.js";
import { EventsScreen } from "./screens/events.js";
import { InvitationsScreen } from "./screens/invitations.js";
import { KeyScreen } from "./screens/key.js";
import { KeysScreen } from "./screens/keys.js";
import { OrgScreen } from "./screens/org.js";
import { OrgsScreen } from "./screens/orgs.js";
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
  const { path, query } = place.use();
  const screen = screenOf(path);
  const id = Number(path.split("/")[2]);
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
      return <UserScreen key={path} id={id} kind={screen} owner={owner} />;
    case "invitations":
      return <InvitationsScreen owner={owner} />;
    case "keys":
      return <KeysScreen owner={owner} />;
    case "key":
      return <KeyScreen key={path} id={id} owner={owner} />;
    case "orgs":
      return <OrgsScreen owner={owner} />;
    case "org":
      return <OrgScreen key={path} id={id} owner={owner} />;
    case "apps":
      return <AppsScreen owner={owner} />;
    case "app":
      return <ClientScreen key={query.id} />;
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
