"""The schema of a campaign file, a module per section."""

from wecflow.campaign.schema.campaign import CampaignSettings

__all__ = ["CampaignSettings"]
