import type { VNode } from "preact";
import type { UserDetails } from "../../../core/users/list.js";
import type { Conditions, Owner, UserProfile } from "../../answers.js";
import { call } from "../api.js";
import { labelOf } from "../format.js";
import { Ask, Opener, Told } from "../parts/dialog.js";
import { Section } from "../parts/layout.js";

interface Props {
  user: UserProfile;
  ability: string;
}

/** What a user must still do before these grants count. A service's tokens are exempt. */
export function Unmet({
  user,
  grants,
  conditions,
}: {
  user: UserDetails;
  grants: readonly string[];
  conditions: Conditions;
}): VNode | null {
  if (user.service) return null;
  const asks = (need: keyof Conditions): boolean => grants.some((ability) => conditions[need].includes(ability));
  return (
    <>
      {!user.email_verified && asks("verified_email") && <span class="tag bad">Needs a verified email</span>}
      {!user.two_factor && asks("two_factor") && <span class="tag bad">Needs two-factor</span>}
    </>
  );
}

function Grant({ user, ability, conditions }: Props & { conditions: Conditions }): VNode {
  async function grant(form: FormData): Promise<string | VNode> {
    const asked = { id: user.id, ability, unverified: form.has("unverified") };
    const { must_log_in_again } = await call("POST /users/:id/grants", asked);
    if (!must_log_in_again) return `Granted ${ability}.`;
    return (
      <Told title="They must log in again">
        <p>
          <code>{ability}</code> is granted. None of their live tokens comes from a login that could take it, so their
          next login gets it.
        </p>
      </Told>
    );
  }
  return (
    <Ask title={`Grant ${ability}?`} verb="Grant" action={grant}>
      <p class="subject">{labelOf(user)}</p>
      <p>
        {user.service
          ? "You can then make it a token with this ability."
          : "The tokens of their logins get it at once, and so does every later login."}
      </p>
      {!user.service && conditions.two_factor.includes(ability) && (
        <p>It counts only for a login with two-factor on.</p>
      )}
      {!user.service && conditions.verified_email.includes(ability) && !user.email_verified && (
        <p>It counts only once their email is verified.</p>
      )}
      {!user.service && !user.email_verified && (
        <>
          <p class="notice">This email is not verified, so anybody may have registered it.</p>
          <label class="choice">
            <input type="checkbox" name="unverified" required />I know whose account this is
          </label>
        </>
      )}
    </Ask>
  );
}

function Ungrant({ user, ability }: Props): VNode {
  const ungrant = (): Promise<string> =>
    call("DELETE /users/:id/grants", { id: user.id, ability }).then(() => `Took ${ability} back.`);
  return (
    <Ask title={`Take ${ability} back?`} verb="Take back" danger action={ungrant}>
      <p class="subject">{labelOf(user)}</p>
      <p>Every token of this account loses it at once. The tokens stay valid otherwise.</p>
    </Ask>
  );
}

/** A grant that the settings no longer offer is listed too, so that it can be taken back. */
export function Grants({ user, owner }: { user: UserProfile; owner: Owner }): VNode | null {
  const { grantable, conditions } = owner;
  const granted = user.granted_abilities ?? [];
  const abilities = [...new Set([...grantable, ...granted])];
  if (abilities.length === 0) return null;
  return (
    <Section title="Grants">
      <ul class="grants">
        {abilities.map((ability) => {
          const has = granted.includes(ability);
          return (
            <li key={ability}>
              <span class="tags">
                <code>{ability}</code>
                {has && grantable.includes(ability) && <span class="tag good">Granted</span>}
                {has && <Unmet user={user} grants={[ability]} conditions={conditions} />}
                {!grantable.includes(ability) && <span class="tag warn">No longer grantable</span>}
              </span>
              <Opener
                class={has ? "plain small risky" : "plain small"}
                aria-label={`${has ? "Take back" : "Grant"} ${ability}`}
                dialog={
                  has ? (
                    <Ungrant user={user} ability={ability} />
                  ) : (
                    <Grant user={user} ability={ability} conditions={conditions} />
                  )
                }
              >
                {has ? "Take back" : "Grant"}
              </Opener>
            </li>
          );
        })}
      </ul>
    </Section>
  );
}
