import type { Translation } from "../../catalogue.js";
import type { account } from "./en.js";

export const fr: Translation<typeof account> = {
  "device.name": "{browser} sur {system}",
  "device.mac-or-ipad": "Mac ou iPad",
  "device.unknown": "Appareil inconnu",
  "account.profile": "Profil",
  "account.saved": "Vos modifications sont enregistrées.",
  "account.email-hint": "Une nouvelle adresse prend effet dès que vous ouvrez le lien que nous y envoyons.",
  "account.email-pending":
    "Votre adresse e-mail deviendra {address} dès que vous aurez ouvert le lien que nous y avons envoyé.",
  "account.email-unverified":
    "L’adresse {address} n’est pas encore confirmée. Ouvrez le lien de notre e-mail pour la confirmer.",
  "account.resend": "Envoyer un nouveau lien",
  "account.link-sent": "Un lien est en route vers {address}.",
  "account.cancel-email": "Annuler le changement",
  "account.email-stays": "Votre adresse e-mail reste {address}.",
  "account.language": "Langue",
  "account.language-label": "Langue de ces pages et de nos e-mails",
  "account.language-save": "Changer de langue",
  "account.data": "Vos données",
  "account.export": "Télécharger vos données",
  "account.export-lead": "Obtenez une copie de ce qui est enregistré avec ce compte.",
  "account.export-text":
    "Vous recevez un fichier JSON avec votre profil, vos appareils et l’historique de votre compte. Il ne contient ni mot de passe ni autre secret.",
  "account.delete": "Supprimer le compte",
  "account.delete-lead": "Cette action est irréversible.",
  "account.delete-warning":
    "Le compte {address} sera supprimé définitivement, avec tout ce qui lui appartient. Tous vos appareils seront déconnectés.",
  "account.delete-button": "Supprimer mon compte",
  "account.delete-refused":
    "Ce compte ne peut pas encore être supprimé. Si personne d’autre que vous ne dirige l’une de vos organisations, transférez-la ou supprimez-la d’abord. Sinon, contactez le responsable du site.",
  "account.deleted": "Votre compte a été supprimé.",
  "account.log-in-first": "Pour continuer, confirmez qu’il s’agit bien de vous.",
  "account.log-in-again": "Se reconnecter",
  "account.verify-proof":
    "Prouvez que ce compte est le vôtre, avec son mot de passe ou en vous connectant. Si vous n’avez rien demandé, fermez cette page.",
  "account.verify-dead":
    "Il a expiré ou a déjà servi. Si votre adresse reste à confirmer, demandez un nouveau lien depuis votre compte.",
  "account.security": "Sécurité",
  "account.password-set": "Changez-le si quelqu’un d’autre risque de le connaître.",
  "account.password-none":
    "Votre compte n’a pas de mot de passe. Pour en créer un, nous vous envoyons un lien par e-mail.",
  "account.password-link": "Ajouter un mot de passe",
  "account.password-forgot": "Mot de passe oublié ?",
  "account.password-change-lead": "Vos autres appareils seront déconnectés, et vos jetons d’API révoqués.",
  "account.password-changed": "Votre nouveau mot de passe est enregistré, et vos autres appareils sont déconnectés.",
  "account.first-password-title": "Choisissez un mot de passe",
  "account.first-password-button": "Enregistrer le mot de passe",
  "account.first-password-done": "Votre mot de passe est défini",
  "account.reset-done": "Tous vos appareils sont déconnectés. Connectez-vous avec le nouveau mot de passe.",
  "account.keep": "Cochez ce que vous avez ajouté vous-même et voulez garder. Le reste sera supprimé.",
  "account.keep-warning":
    "Les éléments suivants ont aussi accès à votre compte. Ceux que vous ne cochez pas cesseront de fonctionner.",
  "account.keep-passkeys":
    "Une clé d’accès permet de se connecter sans code. Cochez les vôtres. Les autres seront supprimées.",
  "account.ended": "Ces éléments ont été supprimés et ne fonctionnent plus :",
  "account.two-factor": "Authentification à deux facteurs",
  "account.on": "Activée",
  "account.off": "Désactivée",
  "account.two-factor-lead":
    "La connexion demande aussi un code d’une application d’authentification sur votre téléphone.",
  "account.two-factor-set-up": "Configurer le second facteur",
  "account.scan": "Scannez ceci avec votre application d’authentification, puis saisissez le code affiché.",
  "account.qr": "Code QR pour votre application d’authentification",
  "account.scan-instead": "Si vous ne pouvez pas le scanner, saisissez cette clé dans l’application.",
  "account.open-app": "Ouvrir l’application sur cet appareil",
  "account.first-code": "Code de l’application",
  "account.two-factor-on": "Activer le second facteur",
  "account.two-factor-conflict": "Vous n’auriez plus aucun moyen de vous connecter. Cochez au moins une clé d’accès.",
  "account.two-factor-is-on": "L’authentification à deux facteurs est activée.",
  "account.two-factor-off": "Désactiver le second facteur",
  "account.two-factor-off-lead":
    "La connexion ne demandera plus de code, et vos codes de récupération cesseront de fonctionner.",
  "account.two-factor-off-warning":
    "Certaines parties de ce site exigent un second facteur. Vos appareils, clés et applications n’y auront plus accès.",
  "account.two-factor-is-off": "L’authentification à deux facteurs est désactivée.",
  "account.codes": "Codes de récupération",
  "account.codes-left": "Il en reste {count}",
  "account.codes-new": "Obtenir de nouveaux codes",
  "account.codes-replace": "Vous recevez dix nouveaux codes, et les anciens cessent de fonctionner.",
  "account.codes-title": "Conservez vos codes de récupération",
  "account.codes-lead":
    "Si vous perdez votre téléphone, chacun remplace une fois le code de l’application. Gardez-les en lieu sûr : ils ne seront plus affichés par la suite.",
  "account.codes-saved": "Je les ai conservés",
  "account.codes-download": "Télécharger",
  "account.devices": "Appareils",
  "account.logins": "Vos sessions ouvertes",
  "account.logins-lead":
    "Déconnectez tout appareil que vous ne reconnaissez pas. Les jetons d’API qui y ont été créés seront aussi révoqués.",
  "account.this-device": "Cet appareil",
  "account.logged-in-at": "Connexion :",
  "account.made-at": "Création :",
  "account.used-at": "Dernière utilisation :",
  "account.older": "Afficher les plus anciens",
  "account.tokens": "Jetons d’API",
  "account.tokens-lead": "Des programmes s’en servent pour agir en votre nom.",
  "account.revoke": "Révoquer",
  "account.revoked": "Cet accès à votre compte a pris fin.",
  "account.already-ended": "Cet accès avait déjà pris fin.",
  "account.log-out-everywhere": "Se déconnecter partout ailleurs",
  "account.log-out-others": "Déconnecter tous les autres",
  "account.log-out-others-lead":
    "Cet appareil reste connecté. Tous les autres, vos jetons d’API et vos applications connectées perdent leur accès.",
  "account.keys-stay": "Les clés d’API restent valides.",
  "account.logged-out-others": "Tous les autres appareils sont déconnectés.",
  "account.required-email":
    "Pour continuer, ouvrez le lien de notre e-mail envoyé à {address}. Si vous ne le trouvez pas, demandez-en un nouveau.",
  "account.required-opened": "Je l’ai confirmée",
  "account.required-not-yet":
    "Votre adresse n’est pas encore confirmée. Ouvrez le lien, puis appuyez sur le bouton de la page.",
  "account.required-two-factor": "Cette page exige un second facteur",
  "account.required-set-up":
    "Configurez-le avec une application d’authentification sur votre téléphone. Nous vous ramènerons ensuite à la page demandée.",
  "account.required-code":
    "Cette session a été ouverte avant l’activation du second facteur. Reconnectez-vous, cette fois avec votre code.",
  "account.required-met": "Tout est prêt",
};
